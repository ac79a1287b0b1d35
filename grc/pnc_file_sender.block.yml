id: pnc_file_sender
label: PNC File Sender
category: '[PNC]/Terminal'
flags: [python]

parameters:
- {id: network, label: Network, dtype: raw, default: "@default network@", hide: part}
- {id: paths, label: Files, dtype: raw, default: '[]'}
- {id: timeout, label: Timeout (s), dtype: real, default: '0', hide: part}

inputs:
- {domain: message, id: acks}
- domain: message
  id: grants
  optional: ${ getattr(network, 'mcs', None) != 'auto' }

outputs:
- label: mt
  domain: stream
  dtype: byte
  multiplicity: |-
    ${ @ports network.terminals@ }

asserts:
- ${ not isinstance(paths, str) and len(paths) >= 1 }
- ${ not network or len(paths) <= network.terminals }
- ${ timeout >= 0 }

templates:
  imports: from gnuradio import pnc
  make: pnc.file_sender(${network}, ${paths}, ${timeout})

documentation: |-
  Sends a file of up to 1 GiB from each terminal, and sends again whatever the file receiver does not acknowledge. Connect each output to a QAM source that takes a byte stream. It ends when all files have arrived, or the channel proves too poor.

  Files: a list of names in quotes, one for each terminal.
  Timeout: send again after this long without an answer; 0 waits for ever.
  grants: with the MCS auto, wire it to the CPU decoder, as you do each QAM source's.

file_format: 1
