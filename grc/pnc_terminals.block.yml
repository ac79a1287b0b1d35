id: pnc_terminals
label: PNC Terminals
category: '[PNC]/Terminal'
flags: [python, throttle]

parameters:
- {id: network, label: Network, dtype: raw, default: "@default network@", hide: part}
- {id: seed, label: Seed, dtype: int, default: '1', hide: part}
- {id: frames, label: Frames, dtype: int, default: '0'}
- {id: frame_rate, label: Frames a second, dtype: real, default: '0'}
- id: outputs
  label: Outputs
  dtype: enum
  default: each
  options: [each, bundle]
  option_labels: [One for each terminal, One bundle]
  hide: part

inputs:
- domain: message
  id: grants
  optional: ${ getattr(network, 'mcs', None) != 'auto' }

outputs:
- label: mt
  domain: stream
  dtype: complex
  multiplicity: |-
    ${ 1 if outputs == 'bundle' else @ports network.terminals@ }
  hide: ${ outputs == 'bundle' }
- id: terminals
  domain: pnc_bundle
  dtype: complex
  hide: ${ outputs != 'bundle' }

asserts:
- ${ min(seed, frames, frame_rate) >= 0 }

templates:
  imports: from gnuradio import pnc
  make: pnc.terminals(${network}, ${seed}, ${frames}, ${frame_rate})

documentation: |-
  All terminals as one block: a QAM source of random packets for each.

  Frames: stop after this many; 0 for no limit.
  Frames a second: a throttle, for a live view; 0 for as fast as possible.
  Outputs: a bundle carries all terminals on one wire. Give the channel block a bundle as its inputs too.
  grants: with the MCS auto, wire it to the CPU decoder. Each frame then waits for its MCS.

file_format: 1
