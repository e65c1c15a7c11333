---
# The outputs that a reproducibility review should regenerate. `make` redraws them all, each with a
# PDF beside it. No CODECHECK has been carried out, so there is no codechecker and no report.
version: https://codecheck.org.uk/spec/config/1.0/
manifest:
  - file: verdicts.json
    comment: "A verdict on every statement that the four supplements print"
  - file: figures/seir_flow.png
    comment: "Flow diagram. An illustration, from notebooks/start_here.ipynb"
  - file: figures/seir_generations.png
    comment: "Generations of cases. An illustration, from notebooks/start_here.ipynb"
  - file: figures/grunnill_flow.png
    comment: "Flow diagram. An illustration, from notebooks/grunnill.ipynb"
  - file: figures/grunnill_routes.png
    comment: "R0 by route of transmission. An illustration, from notebooks/grunnill.ipynb"
  - file: figures/grunnill_beta.png
    comment: "The β needed for R0 from 2 to 10. An illustration, from notebooks/grunnill.ipynb"
  - file: figures/grunnill_sensitivity.png
    comment: "Sensitivity over the paper's ranges. An illustration, from notebooks/grunnill.ipynb"
  - file: figures/grunnill_threshold.png
    comment: "Epidemics either side of the threshold. An illustration, from notebooks/grunnill.ipynb"
  - file: figures/vector_borne_flow.png
    comment: "Flow diagram. An illustration, from notebooks/vector_borne.ipynb"
  - file: figures/vector_borne_contour.png
    comment: "The R0 = 1 contour. An illustration, from notebooks/vector_borne.ipynb"
  - file: figures/vector_borne_carriers.png
    comment: "The carriers' share of transmission. An illustration, from notebooks/vector_borne.ipynb"
  - file: figures/vector_borne_sensitivity.png
    comment: "Sensitivity. An illustration, from notebooks/vector_borne.ipynb"
  - file: figures/vector_borne_threshold.png
    comment: "Either side of the threshold. An illustration, from notebooks/vector_borne.ipynb"
  - file: figures/hoover_flow.png
    comment: "Flow diagram. An illustration, from notebooks/hoover.ipynb"
  - file: figures/hoover_concentration.png
    comment: "R0 against concentration. From the authors' point estimates, compared with their June 2019 draft, from notebooks/hoover.ipynb"
  - file: figures/hoover_effects.png
    comment: "Forest plot of single effects. Rebuilt through our R0 from a summary of the authors' September 2019 draws, from notebooks/hoover.ipynb"
  - file: figures/hoover_fold.png
    comment: "The snail equilibria and their fold. An illustration, from notebooks/hoover.ipynb"
  - file: figures/hoover_effective.png
    comment: "The effective reproduction number. An illustration, from notebooks/hoover.ipynb"
  - file: figures/pram_flow.png
    comment: "Flow diagram. An illustration, from notebooks/pram.ipynb"
  - file: figures/pram_blocks.png
    comment: "The block patterns. An illustration, from notebooks/pram.ipynb"
  - file: figures/pram_matrix.png
    comment: "The next-generation matrix by age. An illustration, from notebooks/pram.ipynb"
  - file: figures/pram_beta.png
    comment: "R0 against β. An illustration, from notebooks/pram.ipynb"
  - file: figures/pram_drivers.png
    comment: "Which groups drive transmission. An illustration, from notebooks/pram.ipynb"
