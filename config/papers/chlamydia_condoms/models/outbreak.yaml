# yaml-language-server: $schema=../../../schemas/model.json
name: The birth-and-death process of section 4
time_unit: year
compartments:
  I: {initial: 1, infected: true, meaning: infected}
parameters:
  mu: {value: 1/4, unit: 1/year, meaning: rate of leaving school}
  alpha: {value: 2, unit: 1/year, meaning: recovery rate}
  beta: {value: 52/3, unit: 1/year, meaning: transmission rate}
  gamma: {value: 1/4, range: [0, 1], meaning: chance that a condom fails}
  delta: {value: 2, range: [1/4, 365], unit: 1/year, meaning: rate of education}
  k: {value: 1, range: [1, 2], meaning: factor by which contacts increase}
definitions:
  # The uneducated share over four years of school. With exp(-4 delta), nothing overflows.
  u: (1 - exp(-4*delta))/(4*delta)
flows:
  - {to: I, rate: k*beta*(u + gamma*(1 - u))*I}
  - {from: I, rate: (alpha + mu)*I}
