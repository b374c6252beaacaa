app_name: platoon_exp
header: ""
footer: ""
template: |
  platoon_exp: experiments in truck platooning across competing fleets.

    python -m platoon_exp n_trucks=2500 strategy=pareto             one run
    python -m platoon_exp -m n_trucks=500,2500 strategy=pareto,single   every combination

  == Groups (group=option) ==

  $APP_CONFIG_GROUPS
  == Keys (key=value) ==

  $CONFIG
  --hydra-help lists Hydra's own flags.
