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
@parameters network@

value: ${ pnc.blocks.companion.network(locals(), globals()) }

templates:
  imports: from gnuradio import pnc
  var_make: |-
    self.${id} = ${id} = pnc.Network(@keywords network@)

documentation: |-
  The sizes and the code that every block of one uplink shares. New blocks find it by themselves if its id is network, or the one that it was given when it was placed.

  Each bit of a terminal's symbol is a layer, and each layer is a codeword of its own. There can be 64 terminals and 512 access points, but some schemes serve only 12 layers.

  Layer bits: the length of a layer with its 32-bit CRC, a multiple of 8 from 64 to 65536.
  @help network@

  With an MCS, leave the modulation, the layer bits, the code and its rate at their defaults. With auto, wire the CPU decoder's grants to the sources.

  Other blocks can use network.symbols (in a frame) and network.packet_bytes (what a terminal carries in a frame).

file_format: 1
