id: variable_pnc_network
label: PNC Network
category: '[PNC]/Settings'
flags: [show_id, python]

parameters:
- {id: terminals, label: Terminals, dtype: int, default: '2'}
- {id: aps, label: Access points, dtype: int, default: '2'}
- id: qam
  label: Modulation
  dtype: int
  default: '4'
  options: ['2', '4', '16', '64']
  option_labels: [BPSK, 4QAM, 16QAM, 64QAM]
- {id: layer_bits, label: Layer bits, dtype: int, default: '256'}

value: ${ pnc.Network(terminals, aps, qam, layer_bits) }

asserts:
- ${ qam in (2, 4, 16, 64) }
- ${ 1 <= terminals * (qam.bit_length() - 1) <= 12 }
- ${ 1 <= aps <= 16 }
- ${ 64 <= layer_bits <= 65536 and layer_bits % 8 == 0 }

templates:
  imports: from gnuradio import pnc
  var_make: self.${id} = ${id} = pnc.Network(${terminals}, ${aps}, ${qam}, ${layer_bits})

documentation: |-
  The sizes that every block of one uplink shares.

  Each bit of a terminal's symbol is a layer, and each layer is a codeword of its own. There can be 12 layers and 16 access points.

  Layer bits: the length of a layer with its 32-bit CRC, a multiple of 8 from 64 to 65536.

  Other blocks can use network.symbols (in a frame) and network.packet_bytes (what a terminal carries in a frame).

file_format: 1
