id: pnc_stats_printer
label: PNC Statistics Printer
category: '[PNC]/Central unit'
flags: [python]

parameters:
- {id: period, label: Period (s), dtype: real, default: '2'}

inputs:
- {domain: message, id: stats}

asserts:
- ${ period >= 0 }

templates:
  imports: from gnuradio import pnc
  make: pnc.stats_printer(${period})

documentation: |-
  Prints the decoder's frames, outage and backhaul load at this period (0: never), and once at the end.

file_format: 1
