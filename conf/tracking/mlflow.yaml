experiment: platoon_exp
uri: null  # MLFLOW_TRACKING_URI, else runs/mlflow.db
