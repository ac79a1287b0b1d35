id: pnc_recording_source
label: PNC Recording Source
category: '[PNC]/Access point'
flags: [python]

parameters:
- {id: path, label: File, dtype: file_open, default: ''}
- id: sample_format
  label: Raw format
  dtype: enum
  default: None
  options: [None, "'cf32'", "'ci16'", "'ci8'", "'cu8'"]
  option_labels: [From the suffix, cf32 (uhd_rx_cfile), ci16 (uhd_rx_cfile -s), ci8 (hackrf_transfer), cu8 (rtl_sdr)]
  hide: part

outputs:
- {domain: stream, dtype: complex}

asserts:
- ${ len(path) > 0 }

templates:
  imports: from gnuradio.pnc import recordings
  make: recordings.recording_source(${path}, ${sample_format})

documentation: |-
  Plays a SigMF recording, or a raw file of samples, once and as fast as it is taken. Integers are read with a full scale of one.

  Raw format: for files without SigMF metadata.

file_format: 1
