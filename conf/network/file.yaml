_target_: platoon_exp.load_network
path: ???
length_unit: null
hubs: null
columns: null
road_classes: null
crs: null
credit: null
