version: 1
nodes:
  lobby: [6.0, 5.5]
  exhibit1: [10.0, 5.3]
  exhibit2: [18.0, 5.3]
  exhibit3: [26.0, 2.0]
  exhibit4: [26.0, 12.3]
  exhibit5: [18.0, 12.3]
  exhibit6: [10.0, 12.3]
  exhibit7: [6.3, 12.3]
  exhibit8: [2.0, 16.0]
  exhibit9: [14.3, 19.3]
  exhibit10: [22.3, 16.0]
  exhibit11: [26.0, 16.0]
  via1: [24.375, 16.825]
  via2: [27.475, 14.975]
  via3: [7.975, 3.525]
  via4: [9.025, 3.975]
  via5: [3.675, 13.925]
  via6: [20.825, 15.525]
  via7: [7.825, 9.775]
  via8: [8.925, 10.125]
  via9: [19.025, 7.225]
  via10: [24.125, 11.175]
  via11: [16.575, 3.625]
  via12: [16.575, 10.525]
  via13: [3.525, 6.775]
  via14: [3.975, 8.275]
  via15: [24.425, 4.275]
  via16: [28.675, 7.225]
  via17: [9.975, 17.925]
  via18: [27.525, 13.825]
  via19: [27.525, 14.475]
  via20: [7.875, 10.125]
  via21: [7.125, 10.925]
  via22: [19.225, 14.225]
  via23: [16.075, 17.925]
  via24: [3.875, 7.425]
  via25: [4.525, 8.025]
  via26: [7.425, 17.325]
  via27: [4.225, 3.625]
  via28: [20.575, 4.825]
  via29: [21.575, 2.725]
  via30: [28.675, 6.825]
  via31: [26.675, 9.725]
  via32: [28.575, 12.875]
  via33: [27.975, 10.625]
  via34: [19.575, 10.225]
  via35: [4.275, 10.675]
  via36: [4.575, 15.025]
  via37: [12.825, 16.725]
  via38: [22.025, 18.575]
  via39: [28.375, 17.275]
  via40: [25.075, 18.275]
transit:
  - via1
  - via2
  - via3
  - via4
  - via5
  - via6
  - via7
  - via8
  - via9
  - via10
  - via11
  - via12
  - via13
  - via14
  - via15
  - via16
  - via17
  - via18
  - via19
  - via20
  - via21
  - via22
  - via23
  - via24
  - via25
  - via26
  - via27
  - via28
  - via29
  - via30
  - via31
  - via32
  - via33
  - via34
  - via35
  - via36
  - via37
  - via38
  - via39
  - via40
edges:
  - [exhibit1, via11]
  - [exhibit1, via4]
  - [exhibit10, via1]
  - [exhibit10, via22]
  - [exhibit10, via6]
  - [exhibit11, via1]
  - [exhibit11, via19]
  - [exhibit11, via2]
  - [exhibit2, via11]
  - [exhibit2, via15]
  - [exhibit2, via9]
  - [exhibit3, via15]
  - [exhibit3, via16]
  - [exhibit4, via10]
  - [exhibit4, via16]
  - [exhibit4, via18]
  - [exhibit4, via32]
  - [exhibit4, via9]
  - [exhibit5, via10]
  - [exhibit5, via12]
  - [exhibit5, via22]
  - [exhibit5, via6]
  - [exhibit5, via9]
  - [exhibit6, via12]
  - [exhibit6, via8]
  - [exhibit7, via14]
  - [exhibit7, via21]
  - [exhibit7, via5]
  - [exhibit7, via7]
  - [exhibit8, via17]
  - [exhibit8, via5]
  - [exhibit9, via17]
  - [exhibit9, via23]
  - [exhibit9, via26]
  - [exhibit9, via6]
  - [lobby, via13]
  - [lobby, via3]
  - [via1, via23]
  - [via1, via38]
  - [via1, via40]
  - [via10, via16]
  - [via10, via22]
  - [via10, via31]
  - [via10, via33]
  - [via11, via15]
  - [via11, via28]
  - [via11, via29]
  - [via11, via3]
  - [via12, via20]
  - [via12, via34]
  - [via12, via8]
  - [via12, via9]
  - [via13, via14]
  - [via13, via24]
  - [via13, via27]
  - [via13, via5]
  - [via15, via29]
  - [via15, via30]
  - [via15, via9]
  - [via16, via19]
  - [via16, via30]
  - [via17, via23]
  - [via17, via36]
  - [via18, via19]
  - [via18, via32]
  - [via19, via39]
  - [via2, via32]
  - [via20, via21]
  - [via20, via35]
  - [via20, via8]
  - [via22, via23]
  - [via22, via34]
  - [via22, via6]
  - [via22, via9]
  - [via23, via37]
  - [via24, via25]
  - [via25, via8]
  - [via26, via36]
  - [via26, via37]
  - [via27, via3]
  - [via28, via9]
  - [via3, via4]
  - [via31, via32]
  - [via32, via33]
  - [via32, via39]
  - [via34, via9]
  - [via35, via5]
  - [via36, via5]
  - [via38, via6]
  - [via39, via40]
  - [via7, via8]
