title: Determining important parameters in the spread of malaria
citation: Chitnis, Hyman and Cushing, Bull Math Biol 70:1272, 2008.
scenarios:
  low: {}
  high:
    parameters: {Lh: 0.033, psih: 1.1e-4, sv: 0.5, sh: 19, bvh: 0.48, btvh: 0.048, nuv: 0.091,
      dh: 9e-5, rhoh: 5.5e-4, m1h: 1.6e-5, m2h: 3e-7, m2v: 2e-5}
