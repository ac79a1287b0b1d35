# Only OFDM has taps, so this block is @without fading delay_spread_ns doppler_hz@.
id: pnc_fading_channel
label: PNC Fading Channel
category: '[PNC]/Channel'
flags: [python]

parameters:
- {id: network, label: Network, dtype: raw, default: "@default network@", hide: part}
- {id: snr_db, label: SNR (dB), dtype: real, default: '20'}
@parameters channel@
- {id: coefficients, label: Coefficients, dtype: raw, default: None, hide: part}
- {id: seed, label: Seed, dtype: int, default: '1', hide: part}
- id: inputs
  label: Inputs
  dtype: enum
  default: each
  options: [each, bundle]
  option_labels: [One for each terminal, One bundle]
  hide: part
- id: outputs
  label: Outputs
  dtype: enum
  default: each
  options: [each, bundle]
  option_labels: [One for each antenna, One bundle]
  hide: part

inputs:
- label: mt
  domain: stream
  dtype: complex
  multiplicity: |-
    ${ 1 if inputs == 'bundle' else @ports network.terminals@ }
  hide: ${ inputs == 'bundle' }
- id: terminals
  domain: pnc_bundle
  dtype: complex
  hide: ${ inputs != 'bundle' }

outputs:
- label: ap
  domain: stream
  dtype: complex
  multiplicity: |-
    ${ 1 if outputs == 'bundle' else @ports network.aps * network.antennas@ }
  hide: ${ outputs == 'bundle' }
- id: antennas
  domain: pnc_bundle
  dtype: complex
  hide: ${ outputs != 'bundle' }

asserts:
- ${ -100 <= snr_db <= 300 }
- ${ seed >= 0 }
@asserts channel@

templates:
  imports: from gnuradio import pnc
  make: |-
    pnc.fading_channel(${network}, ${snr_db}, pnc.Channel(@keywords channel@), ${seed})
  callbacks:
  - set_snr_db(${snr_db})
  - |-
    pnc.blocks.companion.or_warn(lambda: self.${id}.set_channel(pnc.Channel(**@entries channel@)))

documentation: |-
  What each antenna hears when all terminals send at once: block fading, which holds for a frame, and noise. The first sample of each frame has the tags pnc_frame, pnc_channel and pnc_noise. A terminal whose input has ended is silent.

  SNR: each terminal's Es/N0 at unit mean gain.
  @help channel@
  Under Power control, put FILE.py:NAME in quotes.
  Coefficients: None for random ones; or a matrix with a row for each antenna, a list of them (one a frame, repeating), or a file name in quotes.
  Inputs, Outputs: a bundle carries all those streams on one wire, from PNC Terminals or to PNC Access Points. Otherwise antenna a of access point j is output j * antennas + a.

file_format: 1
