# yaml-language-server: $schema=../../../schemas/model.json
name: Model II
time_unit: year
compartments:
  S_m: {initial: 500, meaning: susceptible males}
  I_m: {initial: 50, infected: true, meaning: infected males}
  E_m: {initial: 30, meaning: educated males}
  S_f: {initial: 500, meaning: susceptible females}
  I_f: {initial: 30, infected: true, meaning: infected females}
  E_f: {initial: 40, meaning: educated females}
parameters:
  mu: {value: 0.25, unit: 1/year, meaning: rate of leaving school}
  lambda: {value: mu, unit: 1/year, meaning: rate of entering school}
  beta_m: {value: 14.4, unit: 1/year, meaning: rate of transmission to males}
  beta_f: {value: 23.1, unit: 1/year, meaning: rate of transmission to females}
  beta_e: {value: beta_m, unit: 1/year, meaning: "the rate for educated males, which the readings set"}
  delta: {value: 2, unit: 1/year, meaning: rate of education}
  alpha_m: {value: 2, unit: 1/year, meaning: recovery rate of males}
  alpha_f: {value: 1.5, unit: 1/year, meaning: recovery rate of females}
  p: {value: 0.7, range: [0, 1], meaning: chance of being educated on recovery}
  gamma: {value: 0.25, range: [0, 1], meaning: chance that a condom fails}
  N: {value: 500 + 50 + 30 + 500 + 30 + 40, meaning: the sum of the initial values}
flows:
  - {to: S_m, rate: lambda*N/2}
  - {from: S_m, to: I_m, rate: beta_m*S_m*I_f/N}
  - {from: S_m, to: E_m, rate: delta*S_m}
  - {from: I_m, to: S_m, rate: alpha_m*(1 - p)*I_m}
  - {from: I_m, to: E_m, rate: alpha_m*p*I_m}
  - {from: E_m, to: I_m, rate: gamma*beta_e*E_m*I_f/N}
  - {from: S_m, rate: mu*S_m}
  - {from: I_m, rate: mu*I_m}
  - {from: E_m, rate: mu*E_m}

  - {to: S_f, rate: lambda*N/2}
  - {from: S_f, to: I_f, rate: beta_f*S_f*I_m/N}
  - {from: S_f, to: E_f, rate: delta*S_f}
  - {from: I_f, to: S_f, rate: alpha_f*(1 - p)*I_f}
  - {from: I_f, to: E_f, rate: alpha_f*p*I_f}
  - {from: E_f, to: I_f, rate: gamma*beta_f*E_f*I_m/N}
  - {from: S_f, rate: mu*S_f}
  - {from: I_f, rate: mu*I_f}
  - {from: E_f, rate: mu*E_f}
