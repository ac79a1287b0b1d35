id: pnc_fading_channel
label: PNC Fading Channel
category: '[PNC]/Channel'
flags: [python]

parameters:
- {id: network, label: Network, dtype: raw, default: network, hide: part}
- {id: snr_db, label: SNR (dB), dtype: real, default: '20'}
- {id: k_factor, label: Rician K, dtype: real, default: '0', hide: part}
- {id: gains_db, label: Mean gains (dB), dtype: raw, default: None, hide: part}
- {id: coefficients, label: Coefficients, dtype: raw, default: None, hide: part}
- {id: seed, label: Seed, dtype: int, default: '1', hide: part}

inputs:
- label: mt
  domain: stream
  dtype: complex
  multiplicity: ${ getattr(network, 'terminals', 2) }

outputs:
- label: ap
  domain: stream
  dtype: complex
  multiplicity: ${ getattr(network, 'aps', 2) }

asserts:
- ${ -100 <= snr_db <= 300 }
- ${ k_factor >= 0 }
- ${ seed >= 0 }

templates:
  imports: from gnuradio import pnc
  make: pnc.fading_channel(${network}, ${snr_db}, pnc.Channel(k_factor=${k_factor}, gains_db=${gains_db}, coefficients=${coefficients}), ${seed})
  callbacks:
  - set_snr_db(${snr_db})
  - set_channel(pnc.Channel(k_factor=${k_factor}, gains_db=${gains_db}, coefficients=${coefficients}))

documentation: |-
  What each access point hears when all terminals send at once: block fading, which holds for a frame, and noise. The first sample of each frame has the tags pnc_frame, pnc_channel and pnc_noise. A terminal whose input has ended is silent.

  SNR: each terminal's Es/N0 at unit mean gain.
  Rician K: direct over scattered power, linear; 0 is Rayleigh.
  Mean gains: None, or a row for each access point with a column for each terminal.
  Coefficients: None for random ones; or such a matrix, a list of them (one a frame, repeating), or a file name in quotes.

file_format: 1
