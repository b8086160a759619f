<?xml version="1.0" encoding="UTF-8"?>

<!-- Built from highway.netccfg: netconvert -c highway.netccfg -->

<net version="1.20" junctionCornerDetail="5" limitTurnSpeed="5.50" xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance" xsi:noNamespaceSchemaLocation="http://sumo.dlr.de/xsd/net_file.xsd">

    <location netOffset="0.00,0.00" convBoundary="0.00,0.00,4000.00,0.00" origBoundary="0.00,0.00,4000.00,0.00" projParameter="!"/>

    <edge id="motorway" from="west" to="east" priority="-1">
        <lane id="motorway_0" index="0" speed="36.11" length="4000.00" shape="0.00,-8.00 4000.00,-8.00"/>
        <lane id="motorway_1" index="1" speed="36.11" length="4000.00" shape="0.00,-4.80 4000.00,-4.80"/>
        <lane id="motorway_2" index="2" speed="36.11" length="4000.00" shape="0.00,-1.60 4000.00,-1.60"/>
    </edge>

    <junction id="east" type="dead_end" x="4000.00" y="0.00" incLanes="motorway_0 motorway_1 motorway_2" intLanes="" shape="4000.00,-9.60 4000.00,0.00"/>
    <junction id="west" type="dead_end" x="0.00" y="0.00" incLanes="" intLanes="" shape="0.00,0.00 0.00,-9.60"/>

</net>
