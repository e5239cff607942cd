# yaml-language-server: $schema=../../../schemas/model.json
name: Model I, two sexes
time_unit: year
compartments:
  S_m: {initial: 300, meaning: susceptible males}
  I_m: {initial: 10, infected: true, meaning: infected males}
  R_m: {initial: 40, meaning: educated males}
  S_f: {initial: 380, meaning: susceptible females}
  I_f: {initial: 35, infected: true, meaning: infected females}
  R_f: {initial: 80, meaning: educated females}
parameters:
  mu: {value: 0.25, unit: 1/year, meaning: rate of leaving school}
  lambda: {value: mu, unit: 1/year, meaning: rate of entering school}
  beta: {value: 18, unit: 1/year, meaning: transmission rate}
  delta: {value: 0.5, unit: 1/year, meaning: rate of education}
  alpha: {value: 2, unit: 1/year, meaning: recovery rate}
  p: {value: 0.7, range: [0, 1], meaning: chance of being educated on recovery}
  N: {value: 300 + 10 + 40 + 380 + 35 + 80, meaning: the sum of the initial values}
flows:
  - {to: S_m, rate: lambda*N/2}
  - {from: S_m, to: I_m, rate: beta*S_m*I_f/N}
  - {from: S_m, to: R_m, rate: delta*S_m}
  - {from: I_m, to: S_m, rate: alpha*(1 - p)*I_m}
  - {from: I_m, to: R_m, rate: alpha*p*I_m}
  - {from: S_m, rate: mu*S_m}
  - {from: I_m, rate: mu*I_m}
  - {from: R_m, rate: mu*R_m}

  - {to: S_f, rate: lambda*N/2}
  - {from: S_f, to: I_f, rate: beta*S_f*I_m/N}
  - {from: S_f, to: R_f, rate: delta*S_f}
  - {from: I_f, to: S_f, rate: alpha*(1 - p)*I_f}
  - {from: I_f, to: R_f, rate: alpha*p*I_f}
  - {from: S_f, rate: mu*S_f}
  - {from: I_f, rate: mu*I_f}
  - {from: R_f, rate: mu*R_f}
