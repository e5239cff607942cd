# yaml-language-server: $schema=../../../schemas/model.json
name: Vaccination at entry
time_unit: year
compartments:
  S: {initial: 9900, meaning: susceptible}
  I: {initial: 100, infected: true, meaning: infected}
  V: {initial: 0, meaning: vaccinated}
# The paper gives no values. Each meaning ends with the reason for ours.
parameters:
  rho: {value: 1000, unit: 1/year, meaning: "entries; gives a population of 10000"}
  mu: {value: 0.1, unit: 1/year, meaning: "rate of leaving; ten years of high activity"}
  gamma: {value: 2, unit: 1/year, meaning: "recovery rate; six months, as many cases go unnoticed"}
  beta: {value: 2.8, unit: 1/year, meaning: "transmission rate; just above threshold, as gonorrhea tends to be"}
  delta: {value: 0.2, unit: 1/year, meaning: "waning rate; a temporary vaccine that lasts five years"}
  p: {value: 0.4, range: [0, 1], meaning: "share vaccinated at entry; a partial programme"}
definitions:
  N: S + I + V
flows:
  - {to: S, rate: (1 - p)*rho}
  - {to: V, rate: p*rho}
  - {from: V, to: S, rate: delta*V}
  - {from: S, to: I, rate: beta*S*I/N}
  - {from: I, to: S, rate: gamma*I}
  - {from: S, rate: mu*S}
  - {from: I, rate: mu*I}
  - {from: V, rate: mu*V}
