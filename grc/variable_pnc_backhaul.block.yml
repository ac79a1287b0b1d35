id: variable_pnc_backhaul
label: PNC Backhaul
category: '[PNC]/Settings'
flags: [show_id, python]

parameters:
- {id: endpoint, label: CPU endpoint, dtype: string, default: 'tcp://127.0.0.1:*'}

value: ${ pnc.Backhaul(endpoint) }

templates:
  imports: from gnuradio import pnc
  var_make: self.${id} = ${id} = pnc.Backhaul(${endpoint})

documentation: |-
  Where the ends of the ZeroMQ backhaul meet. With * for the port, the CPU end takes a free one, and the AP ends in the same flowgraph find it.

file_format: 1
