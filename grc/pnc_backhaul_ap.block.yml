id: pnc_backhaul_ap
label: PNC Backhaul (AP end)
category: '[PNC]/Access point'
flags: [python]

parameters:
- {id: backhaul, label: Backhaul, dtype: raw, default: backhaul, hide: part}

inputs:
- {domain: message, id: to_cpu}

outputs:
- {domain: message, id: from_cpu}

asserts:
- ${ hasattr(backhaul, 'endpoint') }

templates:
  imports: from gnuradio import pnc
  make: pnc.backhaul_ap(${backhaul})

documentation: |-
  Carries one AP mapper's messages to the central unit over ZeroMQ, and brings back the requests. Use one for each mapper.

file_format: 1
