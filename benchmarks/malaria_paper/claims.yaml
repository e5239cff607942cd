claims:
  equilibria:
    where: Section 3
    says: $R_0$ and the endemic point, for low and for high transmission.
    table:
      computed: endemic(column)
      headings: {R0: {computed: R0}}
      printed: |
        case   R0   Eh/Nh  Ih/Nh  Rh/Nh  Nh   Ev/Nv  Iv/Nv  Nv
        low    1.1  .0029  .080   .10    578  .024   .016   2425
        high   4.4  .0059  .16    .77    490  .15    .11    4850
  indices-of-r0:
    where: Table 3
    says: The sensitivity indices of $R_0$.
    table:
      computed: elasticity(R0, row)
      printed: |
        index low      high
        sv    +.76     +.80
        bhv   +.50     +.50
        psiv  −.46     −.39
        bvh   +.44     +.34
        gh    −.43     −.30
        nuv   +.31     +.29
        m2v   −.26     −.30
        sh    +.24     +.20
        m2h   +.15     +.20
        Lh    −.10     −.10
        m1v   −.088    −.10
        psih  −.081    −.18
        btvh  +.055    +.16
        rhoh  −.053    −.12
        m1h   +.012    +.020
        dh    −.0025   −.012
        nuh   +.00063  +.00086
  indices-of-prevalence:
    where: Table 4
    says: The sensitivity indices of the infectious share.
    table:
      computed: elasticity(endemic(Ih/Nh), column)
      printed: |
        case Lh    psih  psiv  sv   nuh   gh    dh      rhoh
        low  −.81  −.63  −3.4  5.7  .019  −3.8  −.0025  .059
  biting-leads:
    where: Section 4
    says: $R_0$ is most sensitive to the biting rate.
    ranking: {of: R0, top: [sv, bhv, psiv]}
