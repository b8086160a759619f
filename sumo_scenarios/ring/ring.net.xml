<?xml version="1.0" encoding="UTF-8"?>

<!-- Built from ring.netccfg: netconvert -c ring.netccfg -->

<net version="1.20" junctionCornerDetail="5" limitTurnSpeed="5.50" xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance" xsi:noNamespaceSchemaLocation="http://sumo.dlr.de/xsd/net_file.xsd">

    <location netOffset="41.38,41.38" convBoundary="0.00,0.00,82.76,82.76" origBoundary="-41.38,-41.38,41.38,41.38" projParameter="!"/>

    <edge id="north" from="east" to="west" priority="-1" spreadType="center" length="130.00" shape="82.76,41.38 82.13,48.57 80.26,55.53 77.22,62.07 73.08,67.98 67.98,73.08 62.07,77.22 55.53,80.26 48.57,82.13 41.38,82.76 34.19,82.13 27.23,80.26 20.69,77.22 14.78,73.08 9.68,67.98 5.54,62.07 2.50,55.53 0.63,48.57 0.00,41.38">
        <lane id="north_0" index="0" speed="30.00" length="130.00" shape="82.75,41.52 82.13,48.57 80.26,55.53 77.22,62.07 73.08,67.98 67.98,73.08 62.07,77.22 55.53,80.26 48.57,82.13 41.38,82.76 34.19,82.13 27.23,80.26 20.69,77.22 14.78,73.08 9.68,67.98 5.54,62.07 2.50,55.53 0.63,48.57 0.01,41.52"/>
    </edge>
    <edge id="south" from="west" to="east" priority="-1" spreadType="center" length="130.00" shape="0.00,41.38 0.63,34.19 2.50,27.23 5.54,20.69 9.68,14.78 14.78,9.68 20.69,5.54 27.23,2.50 34.19,0.63 41.38,0.00 48.57,0.63 55.53,2.50 62.07,5.54 67.98,9.68 73.08,14.78 77.22,20.69 80.26,27.23 82.13,34.19 82.76,41.38">
        <lane id="south_0" index="0" speed="30.00" length="130.00" shape="0.01,41.24 0.63,34.19 2.50,27.23 5.54,20.69 9.68,14.78 14.78,9.68 20.69,5.54 27.23,2.50 34.19,0.63 41.38,0.00 48.57,0.63 55.53,2.50 62.07,5.54 67.98,9.68 73.08,14.78 77.22,20.69 80.26,27.23 82.13,34.19 82.75,41.24"/>
    </edge>

    <junction id="east" type="priority" x="82.76" y="41.38" incLanes="south_0" intLanes="" shape="84.34,41.10 81.15,41.38 84.34,41.66 84.36,41.45 84.36,41.38 84.36,41.31" radius="0.00">
        <request index="0" response="0" foes="0"/>
    </junction>
    <junction id="west" type="priority" x="0.00" y="41.38" incLanes="north_0" intLanes="" shape="-1.58,41.66 1.61,41.38 -1.58,41.10 -1.60,41.31 -1.60,41.38 -1.60,41.45" radius="0.00">
        <request index="0" response="0" foes="0"/>
    </junction>

    <connection from="north" to="south" fromLane="0" toLane="0" dir="s" state="M"/>
    <connection from="south" to="north" fromLane="0" toLane="0" dir="s" state="M"/>

</net>
