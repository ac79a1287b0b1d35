id: pnc_access_points
label: PNC Access Points
category: '[PNC]/Access point'
flags: [python]

parameters:
- {id: scheme, label: Scheme, dtype: raw, default: "@default scheme@", hide: part}
- id: live
  label: When the central unit lags
  dtype: enum
  default: 'False'
  options: ['False', 'True']
  option_labels: [Wait, Drop frames]
  hide: part
- id: inputs
  label: Inputs
  dtype: enum
  default: each
  options: [each, bundle]
  option_labels: [One for each antenna, One bundle]
  hide: part

inputs:
- label: ap
  domain: stream
  dtype: complex
  multiplicity: |-
    ${ 1 if inputs == 'bundle' else @ports scheme.network.aps * scheme.network.antennas@ }
  hide: ${ inputs == 'bundle' }
- id: antennas
  domain: pnc_bundle
  dtype: complex
  hide: ${ inputs != 'bundle' }
- {domain: message, id: from_cpu}

outputs:
- {domain: message, id: to_cpu}

templates:
  imports: from gnuradio import pnc
  make: pnc.access_points(${scheme}, ${live})

documentation: |-
  All access points as one block: an AP mapper for each. Wire to_cpu and from_cpu straight to the CPU decoder.

  When the central unit lags: a file or a simulation can wait; a radio cannot.
  Inputs: a bundle carries all antennas on one wire. Give the fading channel a bundle as its outputs too.

file_format: 1
