id: variable_pnc_scheme
label: PNC Scheme
category: '[PNC]/Settings'
flags: [show_id, python]

parameters:
- {id: network, label: Network, dtype: raw, default: network, hide: part}
- id: name
  label: Scheme
  dtype: string
  default: bmas
  options: [bmas, bmas-gaussian, exact, exact-free, exact-mi, exact-free-mi, decode-forward,
    successive, cooperative, hybrid, comp-ideal, comp-ideal-successive, comp-llr2, comp-llr4,
    comp-iq4, comp-iq5, comp-iq6, comp-iq7, comp-iq8, comp-iq9, comp-iq6-successive]
- id: table
  label: Mapping table
  dtype: file_open
  default: ''
  hide: part
- {id: list_size, label: List size, dtype: int, default: '1', hide: part}

value: ${ pnc.Scheme(network, name, table, list_size=list_size) }

asserts:
- ${ 1 <= list_size <= 64 }

templates:
  imports: from gnuradio import pnc
  var_make: self.${id} = ${id} = pnc.Scheme(${network}, ${name}, ${table}, list_size=${list_size})

documentation: |-
  How the access points and the central unit cooperate. Give the same scheme to all of them.

  bmas is the paper's. successive needs less SNR on the same backhaul, and hybrid less again on a little more. The comp schemes are the baselines, which forward soft values. docs/schemes.md compares them all.

  Mapping table: a file from "pnc table", for bmas. Left empty, the full table is built and cached.

  List size: how many paths the decoder tries against the CRC; 1 is plain Viterbi.

file_format: 1
