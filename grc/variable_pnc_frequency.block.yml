id: variable_pnc_frequency
label: PNC Required Frequency
category: '[PNC]/Settings'
flags: [show_id, python]

parameters:
- {id: hertz, label: Frequency (Hz), dtype: real, default: '0'}

value: ${ hertz }

templates:
  imports: from gnuradio.pnc import ofdm
  var_make: self.${id} = ${id} = ofdm.required_frequency(${hertz})

documentation: |-
  A radio's frequency. While it is 0, the flowgraph stops with a message before it opens any radio.

file_format: 1
