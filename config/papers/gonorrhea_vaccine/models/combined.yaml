# yaml-language-server: $schema=../../../schemas/model.json
# Our extension: the third model, which the paper announces and does not give.
name: Vaccination and two strains (our extension)
time_unit: year
compartments:
  S: {initial: 9700, meaning: susceptible}
  I1: {initial: 290, infected: true, meaning: original strain}
  I2: {initial: 10, infected: true, meaning: resistant strain}
  V: {initial: 0, meaning: vaccinated}
parameters:
  rho: {value: 1000, unit: 1/year, meaning: "entries; as in both earlier models"}
  mu: {value: 0.1, unit: 1/year, meaning: "rate of leaving; as in both earlier models"}
  c: {value: 10, unit: 1/year, meaning: "rate of contact; as with two strains"}
  lambda1: {value: 0.28, meaning: "transmission per contact; as with two strains"}
  lambda2: {value: 0.19, meaning: "the same for the resistant strain; as with two strains"}
  gamma1: {value: 2, unit: 1/year, meaning: "recovery rate; as with two strains"}
  gamma2: {value: 1.6, unit: 1/year, meaning: "the same for the resistant strain; as with two strains"}
  m: {value: 0.01, range: [0, 1], meaning: "share of treatments that breed resistance; a rare event"}
  delta: {value: 0.2, unit: 1/year, meaning: "waning rate; as in the vaccination model"}
  p: {value: 0.4, range: [0, 1], meaning: "share vaccinated at entry; as in the vaccination model"}
  sigma: {value: 0.5, range: [0, 1], meaning: "protection against the resistant strain; unknown, so varied"}
definitions:
  N: S + I1 + I2 + V
  phi1: c*lambda1*I1/N
  phi2: c*lambda2*I2/N
flows:
  - {to: S, rate: (1 - p)*rho}
  - {to: V, rate: p*rho}
  - {from: V, to: S, rate: delta*V}
  - {from: S, to: I1, rate: phi1*S}
  - {from: S, to: I2, rate: phi2*S}
  - {from: V, to: I2, rate: (1 - sigma)*phi2*V}
  - {from: I1, to: S, rate: (1 - m)*gamma1*I1}
  - {from: I1, to: I2, rate: m*gamma1*I1}
  - {from: I2, to: S, rate: gamma2*I2}
  - {from: S, rate: mu*S}
  - {from: I1, rate: mu*I1}
  - {from: I2, rate: mu*I2}
  - {from: V, rate: mu*V}
