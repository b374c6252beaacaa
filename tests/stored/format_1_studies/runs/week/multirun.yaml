hydra:
  run:
    dir: runs/${oc.env:PLATOON_EXP_SWEEP,${now:%Y-%m-%d_%H-%M-%S_%f}}
  sweep:
    dir: runs/week
    subdir: ${hydra.job.num}
  launcher:
    _target_: hydra._internal.core_plugins.basic_launcher.BasicLauncher
  sweeper:
    _target_: hydra._internal.core_plugins.basic_sweeper.BasicSweeper
    max_batch_size: null
    params: null
  help:
    app_name: ${hydra.job.name}
    header: '${hydra.help.app_name} is powered by Hydra.

      '
    footer: 'Powered by Hydra (https://hydra.cc)

      Use --hydra-help to view Hydra specific help

      '
    template: '${hydra.help.header}

      == Configuration groups ==

      Compose your configuration from those groups (group=option)


      $APP_CONFIG_GROUPS


      == Config ==

      Override anything in the config (foo.bar=value)


      $CONFIG


      ${hydra.help.footer}

      '
  hydra_help:
    template: 'Hydra (${hydra.runtime.version})

      See https://hydra.cc for more info.


      == Flags ==

      $FLAGS_HELP


      == Configuration groups ==

      Compose your configuration from those groups (For example, append hydra/job_logging=disabled
      to command line)


      $HYDRA_CONFIG_GROUPS


      Use ''--cfg hydra'' to Show the Hydra config.

      '
    hydra_help: ???
  hydra_logging:
    version: 1
    formatters:
      simple:
        format: '[%(asctime)s][HYDRA] %(message)s'
    handlers:
      console:
        class: logging.StreamHandler
        formatter: simple
        stream: ext://sys.stdout
    root:
      level: INFO
      handlers:
      - console
    loggers:
      logging_example:
        level: DEBUG
    disable_existing_loggers: false
  job_logging:
    version: 1
    formatters:
      console:
        format: '%(levelname)s: %(message)s'
      file:
        class: platoon_exp.redaction.Formatter
        format: '%(asctime)s %(levelname)s %(message)s'
    handlers:
      console:
        class: logging.StreamHandler
        formatter: console
        stream: ext://sys.stderr
      file:
        class: logging.FileHandler
        formatter: file
        encoding: utf-8
        errors: backslashreplace
        filename: ${hydra.runtime.output_dir}/run.log
    root:
      level: WARNING
      handlers:
      - console
      - file
    loggers:
      platoon_exp:
        level: INFO
    disable_existing_loggers: false
  env: {}
  mode: MULTIRUN
  searchpath: []
  callbacks:
    sweep:
      _target_: platoon_exp.experiment.launch.Watcher
  output_subdir: .hydra
  overrides:
    hydra:
    - hydra.sweep.dir='runs/week'
    - hydra.mode=MULTIRUN
    task:
    - strategy=single,pareto
    - solver=fast
    - report=false
    - network=file
    - network.path='inputs/line'
    - demand=trips
    - demand.path='inputs/week.csv'
    - drivers=eu
  job:
    name: platoon_exp
    chdir: null
    override_dirname: demand.path='inputs/week.csv',demand=trips,drivers=eu,network.path='inputs/line',network=file,report=false,solver=fast,strategy=single,pareto
    id: ???
    num: ???
    config_name: config
    env_set: {}
    env_copy: []
    config:
      override_dirname:
        kv_sep: '='
        item_sep: ','
        exclude_keys: []
  runtime:
    version: 1.3.8
    version_base: '1.3'
    cwd: /study
    config_sources:
    - path: hydra.conf
      schema: pkg
      provider: hydra
    - path: /code/conf
      schema: file
      provider: main
    - path: ''
      schema: structured
      provider: schema
    output_dir: ???
    choices:
      experiment: null
      tracking: mlflow
      solver: fast
      strategy: pareto
      placement: none
      drivers: eu
      travel: exact
      batch: paper
      waiting: linear
      reward: proportional
      fleets: paper
      demand: trips
      network: file
      hydra/env: default
      hydra/callbacks: null
      hydra/job_logging: platoon_exp
      hydra/hydra_logging: default
      hydra/hydra_help: default
      hydra/help: default
      hydra/sweeper: basic
      hydra/launcher: basic
      hydra/output: default
  verbose: false
n_trucks: null
seed: 0
n_seeds: 1
speed_kmh: 80
partners: false
resume: false
report: false
coordination:
  trigger_min: 5
  origin_notice_min: null
  max_platoon_size: null
fuel:
  litres_per_100km: 35
  co2_kg_per_litre: 2.68
network:
  _target_: platoon_exp.load_network
  path: inputs/line
  length_unit: null
  hubs: null
  columns: null
demand:
  _target_: platoon_exp.load_trucks
  path: inputs/week.csv
  day_start_hour: null
  columns: null
  places: null
  max_snap_km: 50
fleets:
  _target_: platoon_exp.given_shares
  shares:
  - 0.4
  - 0.3
  - 0.2
  - 0.1
reward:
  _target_: platoon_exp.ProportionalReward
  usd_per_100km: 5.25
  fuel_saving_pct: 10
waiting:
  _target_: platoon_exp.LinearWaiting
  usd_per_hour: 20
  budget_min: 20
  fleet_usd_per_hour: null
batch:
  max_trucks: 25
  max_platoons: 6000
travel:
  _target_: platoon_exp.ExactTravel
drivers:
  _target_: platoon_exp.Drivers
  break_after_h: 4.5
  break_min: 45
  rest_after_h: 9
  rest_h: 11
placement: {}
strategy:
  _target_: platoon_exp.Pareto
solver:
  _target_: platoon_exp.FastSolver
  time_limit_s: 120
  executable: null
tracking:
  experiment: platoon_exp
  uri: null
