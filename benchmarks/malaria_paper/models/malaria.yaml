# Chitnis, Hyman and Cushing (2008), Bull Math Biol 70:1272, at its values for low transmission.
compartments:
  Sh: {initial: 500}
  Eh: {initial: 10, infected: true}
  Ih: {initial: 30, infected: true}
  Rh: {initial: 0, infected: true}
  Sv: {initial: 4000}
  Ev: {initial: 100, infected: true}
  Iv: {initial: 50, infected: true}
parameters:
  Lh: 0.041
  psih: 5.5e-5
  psiv: 0.13
  sv: 0.33
  sh: 4.3
  bhv: 0.022
  bvh: 0.24
  btvh: 0.024
  nuh: 0.1
  nuv: 0.083
  gh: 0.0035
  dh: 1.8e-5
  rhoh: 2.7e-3
  m1h: 8.8e-6
  m2h: 2e-7
  m1v: 0.033
  m2v: 4e-5
definitions:
  Nh: Sh + Eh + Ih + Rh
  Nv: Sv + Ev + Iv
  fh: m1h + m2h*Nh
  fv: m1v + m2v*Nv
  z: sv*sh/(sv*Nv + sh*Nh)
flows:
  - {to: Sh, rate: Lh + psih*Nh}
  - {from: Sh, to: Eh, rate: z*bhv*Iv*Sh}
  - {from: Eh, to: Ih, rate: nuh*Eh}
  - {from: Ih, to: Rh, rate: gh*Ih}
  - {from: Rh, to: Sh, rate: rhoh*Rh}
  - {from: Sh, rate: fh*Sh}
  - {from: Eh, rate: fh*Eh}
  - {from: Ih, rate: (fh + dh)*Ih}
  - {from: Rh, rate: fh*Rh}
  - {to: Sv, rate: psiv*Nv}
  - {from: Sv, to: Ev, rate: z*(bvh*Ih + btvh*Rh)*Sv}
  - {from: Ev, to: Iv, rate: nuv*Ev}
  - {from: Sv, rate: fv*Sv}
  - {from: Ev, rate: fv*Ev}
  - {from: Iv, rate: fv*Iv}
