id: variable_pnc_backhaul
label: PNC Backhaul
category: '[PNC]/Settings'
flags: [show_id, python]

parameters:
- {id: endpoint, label: Address, dtype: string, default: 'tcp://127.0.0.1:*'}
- {id: key, label: Secret key, dtype: file_open, default: '', hide: part}
- {id: allow, label: Allowed keys, dtype: file_open, default: '', hide: part}
- {id: cpu_key, label: Central unit's public key, dtype: file_open, default: '', hide: part}
- id: insecure
  label: Any address without keys
  dtype: bool
  default: 'False'
  hide: part

value: ${ pnc.Backhaul(endpoint, key=key, allow=allow, cpu_key=cpu_key, insecure=insecure) }

templates:
  imports: from gnuradio import pnc
  var_make: |-
    self.${id} = ${id} = pnc.Backhaul(${endpoint}, key=${key}, allow=${allow}, cpu_key=${cpu_key}, insecure=${insecure})

documentation: |-
  Where the ends of the ZeroMQ backhaul meet. With * for the port, the CPU end takes a free one, and the AP ends in the same flowgraph find it.

  Any address but loopback needs key files from pnc keygen: this node's secret key, and at the central unit the list of allowed public keys, at an AP the central unit's public key.

file_format: 1
