id: pnc_cpu_decoder
label: PNC CPU Decoder
category: '[PNC]/Central unit'
flags: [python]

parameters:
- {id: scheme, label: Scheme, dtype: raw, default: "@default scheme@", hide: part}
- {id: deadline, label: Deadline (s), dtype: real, default: '0'}
- {id: wait, label: Wait at the start (s), dtype: real, default: '0', hide: part}
- id: packets
  label: Packet ports
  dtype: enum
  default: each
  options: [each, all]
  option_labels: [One for each terminal, One for all]
  hide: part

inputs:
- {domain: message, id: from_aps}

outputs:
- {domain: message, id: to_aps}
- {domain: message, id: frames, optional: true}
- {domain: message, id: stats, optional: true}
- domain: message
  id: packets
  optional: true
  multiplicity: |-
    ${ 1 if packets == 'all' else @ports scheme.network.terminals@ }
- {domain: message, id: grants, optional: true}

asserts:
- ${ deadline >= 0 and wait >= 0 }

templates:
  imports: from gnuradio import pnc
  make: pnc.cpu_decoder(${scheme}, ${deadline}, ${wait})
  callbacks:
  - pnc.blocks.companion.follow_limits(self.${id}, ${scheme})

documentation: |-
  The central unit. It chooses the equations, asks the access points for them, and solves for each terminal's packet. It ends when all access points have.

  frames: finished frames in batches, for the error counter and the file receiver.
  stats: a dictionary of counts and the equations in use, ten times a second.
  packets: a PDU for each delivered packet of that terminal, or of all. Its metadata give the terminal and the frame.
  grants: with the MCS auto, each terminal's MCS for the next frame. Wire it to the sources.

  Deadline: go on without an access point that keeps a frame waiting, and sends nothing new, for this long. 0 waits for ever, which suits a simulation.
  Wait at the start: the deadline for an access point that has not yet reported, if this is longer.

file_format: 1
