id: pnc_qam_source
label: PNC QAM Source
category: '[PNC]/Terminal'
flags: [python]

parameters:
- {id: network, label: Network, dtype: raw, default: "@default network@", hide: part}
- {id: terminal, label: Terminal, dtype: int, default: '0'}
- id: data
  label: Data
  dtype: enum
  default: random
  options: [random, bytes, pdu]
  option_labels: [Random, Byte stream, PDUs]
- id: seed
  label: Seed
  dtype: int
  default: '1'
  hide: ${ 'part' if data == 'random' else 'all' }
- {id: frames, label: Frames, dtype: int, default: '0'}

inputs:
- domain: stream
  dtype: byte
  hide: ${ data != 'bytes' }
- domain: message
  id: pdus
  hide: ${ data != 'pdu' }
- domain: message
  id: grants
  optional: ${ getattr(network, 'mcs', None) != 'auto' }

outputs:
- {domain: stream, dtype: complex}

asserts:
- ${ not network or 0 <= terminal < network.terminals }
- ${ frames >= 0 }
- ${ seed >= 0 }

templates:
  imports: from gnuradio import pnc
  make: pnc.qam_source(${network}, ${terminal}, '${data}', ${seed}, ${frames})

documentation: |-
  One terminal. It scrambles each layer of a packet, adds the masked CRC, encodes it, and sends Gray QAM of unit mean energy. The first symbol of each frame has the tag pnc_frame.

  Data: random packets from the seed, a byte stream, or PDUs. A packet has network.packet_bytes. A longer PDU takes several frames, and the last packet of a PDU or a stream is filled up with zeros.

  Frames: stop after this many; 0 for no limit.
  grants: with the MCS auto, wire it to the CPU decoder. Each frame then waits for its MCS.

file_format: 1
