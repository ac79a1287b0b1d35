# OFDM has its own training and paths, so this block is
# @without pilots coherence angular_spread power_control pilot_rule@.
id: pnc_ofdm_channel
label: PNC OFDM Channel
category: '[PNC]/Channel'
flags: [python]

parameters:
- {id: network, label: Network, dtype: raw, default: "@default network@", hide: part}
- {id: snr_db, label: SNR (dB), dtype: real, default: '20'}
@parameters channel@
- {id: channel, label: Based on, dtype: raw, default: pnc.Channel(), hide: part}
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
@parameters radios@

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
@asserts radios@

templates:
  imports: |-
    import dataclasses
    from gnuradio import pnc
    from gnuradio.pnc import ofdm
  make: |-
    ofdm.channel(${network}, ${snr_db},
        dataclasses.replace(${channel if channel() else 'pnc.Channel()'}@more channel@), ${seed},
        ofdm.Impairments(@keywords radios@))
  callbacks:
  - set_snr_db(${snr_db})

documentation: |-
  Simulated radios between OFDM transmitters and OFDM receivers: fading, noise, and the impairments, each off at 0.

  SNR: each terminal's Es/N0 on a subcarrier, from transmitters with an amplitude of 1.
  @help channel@
  Based on: a pnc.Channel, which gives whatever is left at its default above.
  Inputs, Outputs: a bundle carries all those streams on one wire, from PNC Terminals or to PNC Access Points. Otherwise antenna a of access point j is output j * antennas + a.

  @help radios@

file_format: 1
