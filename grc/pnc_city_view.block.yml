id: pnc_city_view
label: PNC QT City View
category: '[PNC]/Central unit'
flags: [python, need_qt_gui]

parameters:
- {id: channel, label: Fading channel's id, dtype: name, default: pnc_fading_channel_0}
- {id: title, label: Title, dtype: string, default: "(@default scheme@).name"}
- {id: gui_hint, label: GUI Hint, dtype: gui_hint, hide: part}

inputs:
- {domain: message, id: stats}

asserts:
- ${ channel != '' }

templates:
  imports: from gnuradio.pnc import qt as pnc_qt
  make: |-
    pnc_qt.city_view(self.${channel}, ${title})
    ${ gui_hint() % ('self.' + id + '.widget') }

documentation: |-
  A map of one central unit's latest frame: who was decoded where, and which access points sent beams or other soft values. Beside it are the goodput, the backhaul's load and its total limit over the last 30 seconds, in bits a symbol.

  Fading channel's id: that of the PNC Fading Channel which the access points hear. View > Show All Block IDs shows it. The map needs that channel to have an area or positions.

file_format: 1
