"""A small file of each format that the readers take."""

TNTP = {
    "Town_net.tntp": "<NUMBER OF ZONES> 3\r\n<FIRST THRU NODE> 3\r\n<END OF METADATA>\r\n"
    "~\tinit\tterm\tcapacity\tlength\ttime\t;\r\n"
    "\t1\t4\t9\t0\t1\t;\r\n\t4\t2\t9\t1\t1;\r\n\t2\t5\t9\t1\t1\t;\r\n"
    "\t4\t5\t\t50\t1\t;\r\n 4 5 9 60 1 ;\r\n\t5\t\t1\t9\t7\t1\t;\r\n",
    "Town_node.tntp": "Node X Y ;\n1 0.5 1.5 ;\n2 1.5 1.5 ;\n",
    "Town_trips.tntp": "<NUMBER OF ZONES> 3\n<END OF METADATA>\nOrigin 1\n 1 : 5; 2 : 30.0;3:10;\n"
    "Origin 3\n\nOrigin 2\n1 : 1e1;\n",
}
GMNS = {
    "config.csv": "short_length,long_length,crs\nfoot,mile,32633\n",
    "node.csv": "node_id,x_coord,y_coord\n1,0,0\n2,3048,0\n3,3048,3048\n",
    "link.csv": "from_node_id,to_node_id,directed,dir_flag,length,allowed_uses\n"
    '1,2,FALSE,1,11000,\n2,3,,-1,,auto\n3,3,1,1,5,\n3,1,1,1,9,"WALK, BIKE"\n',
}
GRAPHML = {
    "g.graphml": """<?xml version="1.0"?><graphml xmlns="http://graphml.graphdrawing.org/xmlns">
<key id="l" for="edge" attr.name="length"/><key id="h" for="edge" attr.name="highway"/>
<key id="c" for="graph" attr.name="created_with"/>
<key id="b" for="node" attr.name="is_hub"><default>False</default></key>
<graph edgedefault="directed"><node id="007"/><node id="8"><data key="b">True</data></node>
<edge source="007" target="8" id="0"><data key="l">2500</data></edge>
<edge source="007" target="8" id="0"><data key="l">1500.5</data></edge>
<edge source="8" target="007"><data key="l">9</data><data key="h">['steps', 'service']</data></edge>
<data key="c">OSMnx 2.0</data></graph></graphml>"""
}
TABLES = {
    "roads.csv": "from,to,length_km,oneway,reward_factor\n1,2,120,no,0.5\n2,3,130,yes,\n",
    "nodes.csv": "node,is_hub,lat,lon\n1,0,57,12\n2,1,58,12\n3,1,59,12\n",
    "trips.csv": "truck,fleet,origin,destination,start,budget_min,route\na,f,1,3,2026-01-13 08:00,5,1>2>3\n",
    "long.csv": "origin,destination,trips\n2,1,10\n1,3,30\n3,1,7\n",
    "square.csv": "zone;1;2;3;note\n1;;0;30;x\n2;10,0;-;0;\n3;7;0;0;\n",
    "hubs.txt": "1\n3\n",
}


def put(folder, files):
    for name, text in files.items():
        (folder / name).write_bytes(text.encode())
    return folder
