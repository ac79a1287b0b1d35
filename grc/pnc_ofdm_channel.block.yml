id: pnc_ofdm_channel
label: PNC OFDM Channel
category: '[PNC]/Channel'
flags: [python]

parameters:
- {id: network, label: Network, dtype: raw, default: network, hide: part}
- {id: snr_db, label: SNR (dB), dtype: real, default: '20'}
- {id: channel, label: Fading, dtype: raw, default: pnc.Channel(), hide: part}
- {id: seed, label: Seed, dtype: int, default: '1', hide: part}
- {id: clock_ppm, label: AP oscillators (ppm), dtype: real, default: '0', category: Impairments}
- {id: terminal_offset, label: Terminal offset, dtype: real, default: '0', category: Impairments}
- {id: misalignment, label: Misalignment, dtype: real, default: '0', category: Impairments}
- {id: delay_spread, label: Delay spread, dtype: int, default: '0', category: Impairments}
- {id: gap, label: Longest gap, dtype: int, default: '0', category: Impairments, hide: part}
- {id: dc_offset, label: DC offset, dtype: real, default: '0', category: Impairments, hide: part}
- {id: adc_bits, label: ADC bits, dtype: int, default: '0', category: Impairments, hide: part}
- {id: gain_range_db, label: Gain range (dB), dtype: real, default: '0', category: Impairments, hide: part}
- {id: sample_rate, label: Sample rate, dtype: real, default: 2e6, category: Impairments, hide: part}
- {id: frequency, label: Frequency (Hz), dtype: real, default: 2.4e9, category: Impairments, hide: part}

inputs:
- label: mt
  domain: stream
  dtype: complex
  multiplicity: ${ getattr(network, 'terminals', 2) }

outputs:
- label: ap
  domain: stream
  dtype: complex
  multiplicity: ${ getattr(network, 'aps', 2) }

asserts:
- ${ -100 <= snr_db <= 300 }
- ${ seed >= 0 }

templates:
  imports: |-
    from gnuradio import pnc
    from gnuradio.pnc import ofdm
  make: |-
    ofdm.channel(${network}, ${snr_db}, ${channel}, ${seed}, ofdm.Impairments(
        clock_ppm=${clock_ppm}, terminal_offset=${terminal_offset}, misalignment=${misalignment},
        delay_spread=${delay_spread}, gap=${gap}, dc_offset=${dc_offset}, adc_bits=${adc_bits},
        gain_range_db=${gain_range_db}, sample_rate=${sample_rate}, frequency=${frequency}))
  callbacks:
  - set_snr_db(${snr_db})

documentation: |-
  Simulated radios between OFDM transmitters and OFDM receivers: fading that holds for a frame, noise, and the impairments, each off at 0.

  SNR: each terminal's Es/N0 on a subcarrier, from transmitters with an amplitude of 1.
  AP oscillators: alternately this far slow and fast, in carrier and in sample clock.
  Terminal offset: between the terminals' carriers, in subcarrier spacings.
  Misalignment, Delay spread and Longest gap: in samples. The prefix has 16.
  DC offset: against the mean amplitude.

file_format: 1
