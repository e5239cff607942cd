# yaml-language-server: $schema=../../../schemas/model.json
name: Model I, one sex
time_unit: year
compartments:
  S: {initial: 300, meaning: susceptible}
  I: {initial: 10, infected: true, meaning: infected}
  R: {initial: 40, meaning: educated}
parameters:
  mu: {value: 0.25, unit: 1/year, meaning: rate of leaving school}
  lambda: {value: mu, unit: 1/year, meaning: rate of entering school}
  beta: {value: 18, unit: 1/year, meaning: transmission rate}
  delta: {value: 2.5, unit: 1/year, meaning: rate of education}
  alpha: {value: 2, unit: 1/year, meaning: recovery rate}
  p: {value: 0.7, range: [0, 1], meaning: chance of being educated on recovery}
  N: {value: 300 + 10 + 40, meaning: the sum of the initial values}
flows:
  - {to: S, rate: lambda*N}
  - {from: S, to: I, rate: beta*S*I/N}
  - {from: S, to: R, rate: delta*S}
  - {from: I, to: S, rate: alpha*(1 - p)*I}
  - {from: I, to: R, rate: alpha*p*I}
  - {from: S, rate: mu*S}
  - {from: I, rate: mu*I}
  - {from: R, rate: mu*R}
