id: variable_pnc_scheme
label: PNC Scheme
category: '[PNC]/Settings'
flags: [show_id, python]

parameters:
- {id: network, label: Network, dtype: raw, default: "@default network@", hide: part}
- id: name
  label: Scheme
  dtype: string
  default: bmas
  options: @schemes@
  hide: ${ 'all' if own else 'none' }
- id: own
  label: Own (FILE.py:NAME)
  dtype: string
  default: ''
  hide: ${ 'none' if own else 'part' }
- id: table
  label: Mapping table
  dtype: file_open
  default: ''
  hide: part
@parameters receiver@

value: ${ pnc.blocks.companion.scheme(locals(), globals()) }

templates:
  imports: from gnuradio import pnc
  var_make: |-
    self.${id} = ${id} = pnc.Scheme(${network}, ${own if own() else name}, ${table}@more receiver@)
  # With its own id in it, the callback would call itself.
  callbacks:
  - |-
    pnc.blocks.companion.change_limits(self.get_${id}(), self.set_${id}, ${total_limit}, ${link_limit})

documentation: |-
  How the access points and the central unit cooperate. Give the same scheme to all of them.

  bmas is the paper's. successive needs less SNR on the same backhaul, and adaptive less again on a little more. planned is for large networks. The comp and mmse schemes are baselines, which forward soft values. docs/schemes.md compares them all.

  Own: a rule or a whole scheme that you wrote in Python, in place of the menu's, such as /home/me/mine.py:first_ap.
  Mapping table: a file from "pnc table", for bmas. Left empty, the full table is built and cached. For 64QAM that takes half a minute, once, and this window waits for it.
  @help receiver@

  A limit of 0 is off. A slider can change the limits while the flowgraph runs, if it starts with a limit or an MCS.

file_format: 1
