# yaml-language-server: $schema=../../schemas/paper.json
title: The Effects of Condom Distribution with Education on Chlamydia Rates in High Schools
short_title: Chlamydia and condoms
citation: Garcia, Lima, Munoz-Alicea and Saenz. Report BU-1507-M, 1998.
sources: >-
  We worked from two text transcriptions, without the original images, and compared them before
  calling a formula wrong. The claims and those comparisons are model-labelled. In the formula for
  $\theta$ one transcription lost a bracket that the other has; that is not held against the paper.

readings:
  consistent:
    meaning: Educated males are infected at the rate $\beta_m$, as in Model II's $R_0$ and the appendix.
    parameters: {beta_e: beta_m}
  printed:
    meaning: >-
      They are infected at the rate $\beta_f$, as Model II's equations have it. Only one
      transcription shows those equations.
    parameters: {beta_e: beta_f}

scenarios:
  figure_01: {model: model1_two_sex}
  figure_02: {model: model1}
  figure_03: {model: model1, parameters: {delta: 1}}
  figure_04: {model: model2}
  figure_05: {model: model2, parameters: {delta: 15}}
  figure_06: {model: model2, parameters: {beta_m: 9, beta_f: 14}}
  appendix: # the values of section 4; its p = 0 is set where it is needed
    model: model2
    parameters: {beta_m: 52/3, beta_f: beta_m, alpha_f: alpha_m, delta: 0.01}
  school: # section 4's values in Model II, with one infected male in a school of our choosing
    model: model2
    parameters: {beta_m: 52/3, beta_f: beta_m, alpha_f: alpha_m, N: 4000}
    initial: {S_m: N/2 - 1, I_m: 1, E_m: 0, S_f: N/2, I_f: 0, E_f: 0}

studies:
  uncertain:
    scenario: figure_04
    distributions:
      beta_m: {within: 0.3}
      beta_f: {within: 0.3}
      alpha_m: {within: 0.3}
      alpha_f: {within: 0.3}
      gamma: {uniform: [0.12, 0.25], source: the paper's failure rates for adults and for students}
      delta: {log_uniform: [0.5, 15]}
      p: {uniform: [0.5, 0.9]}
    outcomes:
      $R_0$: R0^2
      endemic prevalence: (endemic(I_m) + endemic(I_f))/N

figures:
  figure_01:
    kind: trajectories
    scenario: figure_01
    until: 50
    points: 501
    plot: &sexes {colours: 3}
    caption: Model I with two sexes, which start apart and approach the same values.
  figure_02:
    kind: trajectories
    scenario: figure_02
    until: 15
    caption: Model I with one sex, below the threshold.
  figure_03:
    kind: trajectories
    scenario: figure_03
    until: 15
    caption: Model I with one sex, above the threshold.
  figure_04:
    <<: &model2 {kind: trajectories, until: 15, readings: all, plot: *sexes}
    scenario: figure_04
    caption: Model II with slow education.
  figure_05:
    <<: *model2
    scenario: figure_05
    dense_start: true
    caption: Model II with fast education.
  figure_06:
    <<: *model2
    scenario: figure_06
    until: 40
    dense_start: true
    caption: Model II with lower transmission rates.
  figure_07:
    kind: sweep
    scenario: figure_02
    vary: {delta: {from: 0, to: 10, points: 201}}
    columns: {R0: R0}
    marks:
      - {label: $R_0 = 1$, y: 1}
      - {label: "threshold: {x}", x: threshold(delta)}
      - {label: "asymptote: {y}", y: "limit(R0, delta)"}
    plot: {y_label: $R_0$}
    caption: $R_0$ of Model I against the rate of education, at the other values of Figure 2.
  figure_08:
    kind: sweep
    scenario: figure_04
    vary: {delta: {from: 0, to: 50, points: 501}}
    columns: {R0: R0^2}
    marks:
      - {label: $R_0 = 1$, y: 1}
      - {label: "threshold: {x}", x: threshold(delta)}
      - {label: "asymptote: {y}", y: "limit(R0^2, delta)"}
    plot: {y_label: $R_0$, log_y: true}
    caption: >-
      $R_0$ of Model II against the rate of education, at the other values of Figure 4. This is the
      paper's quantity: the square of the next-generation matrix's spectral radius.
  figure_09:
    <<: &theta {kind: sweep, scenario: outbreak, columns: {theta: extinction(I)}}
    vary: {delta: {from: 1/4, to: 365, points: 49, log: true}, k: {from: 1, to: 2, points: 21}}
    plot: {type: surface, labels: &extinction {theta: probability of extinction $\theta$}}
    caption: The probability $\theta$ that one case dies out, by the rate of education and the rise in contacts.
  figure_10:
    <<: *theta
    vary: {k: {from: 1, to: 2, points: 21}, delta: {from: 1/4, to: 365, points: 25, log: true}}
    plot: {type: lines, y: theta, colour: delta, colour_bar: true, log_colour: true, log_y: false, labels: *extinction}
    caption: Figure 9 seen along $\delta$.
  figure_11:
    <<: *theta
    vary: {delta: {from: 1/4, to: 365, points: 97, log: true}, k: {from: 1, to: 2, points: 11}}
    plot: {type: lines, y: theta, colour: k, colour_bar: true, labels: *extinction}
    caption: Figure 9 seen along $k$.

  appendix_f:
    kind: python
    function: endemic_quintic
    scenario: appendix
    cases: &some-p
      - {label: $p = 0$, parameters: {p: 0}}
      - {label: $p = 0.7$, parameters: {p: 0.7}}
    caption: >-
      The appendix's polynomial $f(y_1)$, derived from the model and scaled to a leading coefficient
      of one, with its roots. The appendix has $p = 0$; the other figures have the second value.
  appendix_y1:
    kind: sweep
    scenario: appendix
    vary: {p: {from: 0, to: 1, points: 51}}
    columns: {y1: endemic(I_m)/N}
    plot: {y_label: infected males $y_1$ (share of $N$), y_range: [0, 0.5]}
    caption: The appendix's endemic $y_1$ for every $p$.

  extinction:
    kind: outbreaks
    vary: {delta: {from: 1/4, to: 256, points: 11, log: true}}
    major: 60
    cases:
      - {label: the paper's process, panel: $k = 1$, scenario: outbreak}
      - {label: Model II, panel: $k = 1$, scenario: school}
      - {label: the paper's process, panel: $k = 2$, scenario: outbreak, parameters: {k: 2}}
      - {label: Model II, panel: $k = 2$, scenario: school, parameters: {beta_m: 2*52/3}}
    caption: >-
      The paper's $\theta$ beside the branching process of Model II, from one infected male, and
      exact simulations of both. An outbreak counts as having taken off once 60 are infected.
  bifurcation:
    kind: bifurcation
    scenario: figure_02
    vary: {delta: {from: 0, to: 3, points: 61}}
    caption: Equilibria of Model I and their stability along the rate of education.
  uncertain_indices:
    kind: indices
    study: uncertain
    caption: Which parameters of Model II matter, locally and over their ranges. Black lines are 95% intervals.

tables:
  reproduction:
    kind: quantities
    readings: all
    scenario: figure_04
    quantities:
      Figure 4: R0^2
      Figure 5: at(R0^2, delta, 15)
      Figure 6: at(R0^2, beta_m, 9, beta_f, 14)
      limit for large $\delta$: limit(R0^2, delta)
      failure rate $\gamma$ that gives $R_0 = 1$ in Figure 4: threshold(gamma)
    caption: The paper's $R_0$ for Model II under each reading.
  appendix_endemic:
    kind: quantities
    scenario: appendix
    cases: *some-p
    quantities:
      $x_1$: endemic(S_m)/N
      $y_1$: endemic(I_m)/N
      $x_2$: endemic(S_f)/N
      $y_2$: endemic(I_f)/N
      educated: (endemic(E_m) + endemic(E_f))/N
    caption: The appendix's endemic point, as shares of the population.
  several_cases:
    kind: quantities
    scenario: figure_04
    quantities:
      one male: extinction(I_m)
      one female: extinction(I_f)
      one of each: extinction(I_m)*extinction(I_f)
      five of each: (extinction(I_m)*extinction(I_f))^5
      ten of each: (extinction(I_m)*extinction(I_f))^10
    role: extension
    headers: {quantity: first cases, value: probability of extinction}
    caption: Extinction from several first cases, which section 5 asks for, in Model II as in Figure 4.
  smallest_change:
    kind: intervention
    scenario: figure_04
    controls: [delta, gamma]
    bounds: {delta: [2, 365]}
    headers: {R: spectral radius, size: size of change}
    caption: The smallest relative change in education and condom failure that ends the epidemic of Figure 4.
  education_alone:
    kind: intervention
    scenario: figure_04
    controls: [delta]
    bounds: {delta: [2, 365]}
    headers: {R: spectral radius, size: size of change}
    caption: The same with education alone, up to once a day.
  uncertain_ranges:
    kind: ranges
    study: uncertain
    caption: The distributions behind the uncertainty study. All but one are our choice, not the paper's.
  uncertain_summary:
    kind: spread
    study: uncertain
    caption: The spread of the paper's $R_0$ and of prevalence in Model II.
  uncertain_chances:
    kind: chances
    study: uncertain
    headers: {low: "95% interval, from", high: to}
    caption: The probability that the infection cannot persist.
