max_trucks: null
max_platoons: null
