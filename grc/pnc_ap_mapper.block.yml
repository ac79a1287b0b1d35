id: pnc_ap_mapper
label: PNC AP Mapper
category: '[PNC]/Access point'
flags: [python]

parameters:
- {id: scheme, label: Scheme, dtype: raw, default: "@default scheme@", hide: part}
- {id: index, label: Access point, dtype: int, default: '0'}
- id: live
  label: When the central unit lags
  dtype: enum
  default: 'False'
  options: ['False', 'True']
  option_labels: [Wait, Drop frames]
  hide: part

inputs:
- domain: stream
  dtype: complex
  multiplicity: |-
    ${ @ports scheme.network.antennas@ }
- {domain: message, id: from_cpu}

outputs:
- {label: llr, domain: stream, dtype: float, optional: true}
- {domain: message, id: to_cpu}

asserts:
- ${ not scheme or 0 <= index < scheme.network.aps }

templates:
  imports: from gnuradio import pnc
  make: pnc.ap_mapper(${scheme}, ${index}, ${live})

documentation: |-
  One access point: the mapper and LLR estimator. It reports each frame to the central unit, and decodes the equations that the scheme calls for.

  There is an input for each antenna. It takes frames whose first sample has the tags pnc_frame, pnc_channel and pnc_noise, as the fading channel, the known channel and the OFDM receiver give them.

  llr (optional): ln P(0)/P(1) at each symbol of every equation that is demapped, with the tags pnc_frame and pnc_equation.

  When the central unit lags: a file or a simulation can wait; a radio cannot.

file_format: 1
