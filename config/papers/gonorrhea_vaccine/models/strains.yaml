# yaml-language-server: $schema=../../../schemas/model.json
name: Two strains
time_unit: year
compartments:
  S: {initial: 9700, meaning: susceptible}
  I1: {initial: 290, infected: true, meaning: original strain}
  I2: {initial: 10, infected: true, meaning: resistant strain}
# The paper gives no values. Each meaning ends with the reason for ours.
parameters:
  rho: {value: 1000, unit: 1/year, meaning: "entries; as in the vaccination model"}
  mu: {value: 0.1, unit: 1/year, meaning: "rate of leaving; as in the vaccination model"}
  c: {value: 10, unit: 1/year, meaning: "rate of contact; a highly active group"}
  lambda1: {value: 0.28, meaning: "transmission per contact; matches the vaccination model"}
  lambda2: {value: 0.19, meaning: "the same for the resistant strain; resistance has a cost"}
  gamma1: {value: 2, unit: 1/year, meaning: "recovery rate; as in the vaccination model"}
  gamma2: {value: 1.6, unit: 1/year, meaning: "the same for the resistant strain; first treatments fail"}
  p: {value: 0.1, range: [0, 1], meaning: "share of treatments that breed resistance; high, to be visible"}
definitions:
  N: S + I1 + I2
flows:
  - {to: S, rate: rho}
  - {from: S, to: I1, rate: c*lambda1*S*I1/N}
  - {from: S, to: I2, rate: c*lambda2*S*I2/N}
  - {from: I1, to: S, rate: (1 - p)*gamma1*I1}
  - {from: I1, to: I2, rate: p*gamma1*I1}
  - {from: I2, to: S, rate: gamma2*I2}
  - {from: S, rate: mu*S}
  - {from: I1, rate: mu*I1}
  - {from: I2, rate: mu*I2}
