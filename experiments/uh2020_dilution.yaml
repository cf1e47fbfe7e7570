# Beyond Uh 2020: how much dilution it takes for row-wise normalisation to win
defaults: [uh2020]

data: {raw: true, markers: 3}
draws: 100

hydra:
  sweeper:
    params:
      error_model: dilution
      error_model.variance: 0,0.05,0.25,1,2,4,16,64
      normalizer: none,log,log_total_area,clr

published: []
