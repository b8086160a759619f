<nodes>
    <node id="west" x="0" y="0"/>
    <node id="east" x="1600" y="0"/>
    <node id="A" x="400" y="0" type="traffic_light"/>
    <node id="northA" x="400" y="200"/>
    <node id="southA" x="400" y="-200"/>
    <node id="B" x="800" y="0" type="traffic_light"/>
    <node id="northB" x="800" y="200"/>
    <node id="southB" x="800" y="-200"/>
    <node id="C" x="1200" y="0" type="traffic_light"/>
    <node id="northC" x="1200" y="200"/>
    <node id="southC" x="1200" y="-200"/>
</nodes>
