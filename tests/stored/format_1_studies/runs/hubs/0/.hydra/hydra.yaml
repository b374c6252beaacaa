hydra:
  run:
    dir: runs/${oc.env:PLATOON_EXP_SWEEP,${now:%Y-%m-%d_%H-%M-%S_%f}}
  sweep:
    dir: runs/hubs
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
    - hydra.sweep.dir='runs/hubs'
    - hydra.mode=MULTIRUN
    task:
    - strategy=single
    - solver=fast
    - report=False
    - network=file
    - network.path='inputs/line'
    - n_trucks=12
    - demand.window_min=20
    - placement=greedy
    - placement.count=2
    - partners=True
    - fleets=equal
    - fleets.count=3
  job:
    name: platoon_exp
    chdir: null
    override_dirname: demand.window_min=20,fleets.count=3,fleets=equal,n_trucks=12,network.path='inputs/line',network=file,partners=True,placement.count=2,placement=greedy,report=False,solver=fast,strategy=single
    id: '0'
    num: 0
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
    output_dir: /study/runs/hubs/0
    choices:
      experiment: null
      tracking: mlflow
      solver: fast
      strategy: single
      placement: greedy
      drivers: none
      travel: exact
      batch: paper
      waiting: linear
      reward: proportional
      fleets: equal
      demand: uniform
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
