version: 1
formatters:
  console:
    format: "%(levelname)s: %(message)s"
  file:
    class: platoon_exp.results.redaction.Formatter
    format: "%(asctime)s %(levelname)s %(message)s"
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
  handlers: [console, file]
loggers:
  platoon_exp:
    level: INFO
disable_existing_loggers: false
