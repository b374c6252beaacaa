max_trucks: 25
max_platoons: 6000
