id: pnc_prepare_radio
label: PNC Prepare Radio
category: '[PNC]/Settings'
flags: [python]

parameters:
- {id: radio, label: Radio's id, dtype: string, default: radio}
- {id: frequency, label: Frequency (Hz), dtype: real, default: '0'}
- {id: sample_rate, label: Sample rate, dtype: real, default: samp_rate}
- {id: gain, label: Gain (dB), dtype: raw, default: None}
- id: zero_time
  label: Zero the time
  dtype: bool
  default: 'False'
  hide: ${ 'none' if zero_time else 'part' }

asserts:
- ${ radio.isidentifier() }

templates:
  imports: from gnuradio.pnc import ofdm
  # The radio's id in this line makes GRC put it after the radio's own.
  make: ofdm.prepare_radio(self.${radio()}, ${frequency}, ${sample_rate}, ${gain}, ${zero_time})
  callbacks:
  - self.${id} = ofdm.prepare_radio(self.${radio()}, ${frequency}, ${sample_rate}, ${gain})

documentation: |-
  Drivers clip a setting that is out of range, and go on. This block ends the flowgraph with a message, before it starts, unless a UHD or Soapy block has taken the frequency and the sample rate, and has such a gain. A USRP must also lock to its clock, and start.

  Radio's id: the id of that block.
  Gain: a number, stages such as {'VGA': 20}, or None for no check.
  Zero the time: for a USRP sink of timed bursts, whose own Sync must be No Sync. The time becomes 0 at a PPS edge, once the master clock has settled. Several USRPs must then agree on it.

file_format: 1
