<?xml version="1.0" encoding="UTF-8"?>
<routes>
    <!-- The mark "platoon" equips a type. The head's command and its disturbance add up to 8 m/s². -->
    <vType id="equipped" accel="8" decel="8" maxSpeed="36" speedDev="0" sigma="0" color="orange">
        <param key="platoon" value="true"/>
    </vType>
    <vType id="car" speedFactor="normc(0.9,0.08,0.75,1.1)" color="170,195,225"/>
    <vType id="truck" vClass="trailer" maxSpeed="25" color="95,130,175"/>
    <route id="east" edges="motorway"/>

    <!-- The head. Its times count from its departure. -->
    <vehicle id="head" type="equipped" route="east" depart="0" departLane="0" departPos="1000" departSpeed="14">
        <!-- TIME SPEED: its reference speed from that time on -->
        <param key="platoon.speeds" value="0 14, 10 25, 20 20, 35 14, 45 25"/>
        <!-- BEGIN END ACCELERATION: a push that its follower is not told of -->
        <param key="platoon.pulse" value="25 30 4"/>
        <!-- BEGIN END AMPLITUDE RADIANS_PER_SECOND: the same, as a sine -->
        <param key="platoon.sine" value="35 60 2 1"/>
    </vehicle>

    <!-- Its followers start 20 m apart, which is closer than SUMO would insert a human driver. -->
    <vehicle id="member.1" type="equipped" route="east" depart="0" departLane="0" departPos="980" departSpeed="14" insertionChecks="none"/>
    <vehicle id="member.2" type="equipped" route="east" depart="0" departLane="0" departPos="960" departSpeed="14" insertionChecks="none"/>
    <vehicle id="member.3" type="equipped" route="east" depart="0" departLane="0" departPos="940" departSpeed="14" insertionChecks="none"/>
    <vehicle id="member.4" type="equipped" route="east" depart="0" departLane="0" departPos="920" departSpeed="14" insertionChecks="none"/>
    <vehicle id="member.5" type="equipped" route="east" depart="0" departLane="0" departPos="900" departSpeed="14" insertionChecks="none"/>
    <vehicle id="member.6" type="equipped" route="east" depart="0" departLane="0" departPos="880" departSpeed="14" insertionChecks="none"/>
    <vehicle id="member.7" type="equipped" route="east" depart="0" departLane="0" departPos="860" departSpeed="14" insertionChecks="none"/>
    <vehicle id="member.8" type="equipped" route="east" depart="0" departLane="0" departPos="840" departSpeed="14" insertionChecks="none"/>
    <vehicle id="member.9" type="equipped" route="east" depart="0" departLane="0" departPos="820" departSpeed="14" insertionChecks="none"/>
    <vehicle id="member.10" type="equipped" route="east" depart="0" departLane="0" departPos="800" departSpeed="14" insertionChecks="none"/>
    <vehicle id="member.11" type="equipped" route="east" depart="0" departLane="0" departPos="780" departSpeed="14" insertionChecks="none"/>
    <vehicle id="member.12" type="equipped" route="east" depart="0" departLane="0" departPos="760" departSpeed="14" insertionChecks="none"/>
    <vehicle id="member.13" type="equipped" route="east" depart="0" departLane="0" departPos="740" departSpeed="14" insertionChecks="none"/>
    <vehicle id="member.14" type="equipped" route="east" depart="0" departLane="0" departPos="720" departSpeed="14" insertionChecks="none"/>
    <vehicle id="member.15" type="equipped" route="east" depart="0" departLane="0" departPos="700" departSpeed="14" insertionChecks="none"/>
    <vehicle id="member.16" type="equipped" route="east" depart="0" departLane="0" departPos="680" departSpeed="14" insertionChecks="none"/>
    <vehicle id="member.17" type="equipped" route="east" depart="0" departLane="0" departPos="660" departSpeed="14" insertionChecks="none"/>
    <vehicle id="member.18" type="equipped" route="east" depart="0" departLane="0" departPos="640" departSpeed="14" insertionChecks="none"/>
    <vehicle id="member.19" type="equipped" route="east" depart="0" departLane="0" departPos="620" departSpeed="14" insertionChecks="none"/>
    <vehicle id="member.20" type="equipped" route="east" depart="0" departLane="0" departPos="600" departSpeed="14" insertionChecks="none"/>
    <vehicle id="member.21" type="equipped" route="east" depart="0" departLane="0" departPos="580" departSpeed="14" insertionChecks="none"/>
    <vehicle id="member.22" type="equipped" route="east" depart="0" departLane="0" departPos="560" departSpeed="14" insertionChecks="none"/>
    <vehicle id="member.23" type="equipped" route="east" depart="0" departLane="0" departPos="540" departSpeed="14" insertionChecks="none"/>
    <vehicle id="member.24" type="equipped" route="east" depart="0" departLane="0" departPos="520" departSpeed="14" insertionChecks="none"/>
    <vehicle id="member.25" type="equipped" route="east" depart="0" departLane="0" departPos="500" departSpeed="14" insertionChecks="none"/>
    <vehicle id="member.26" type="equipped" route="east" depart="0" departLane="0" departPos="480" departSpeed="14" insertionChecks="none"/>
    <vehicle id="member.27" type="equipped" route="east" depart="0" departLane="0" departPos="460" departSpeed="14" insertionChecks="none"/>
    <vehicle id="member.28" type="equipped" route="east" depart="0" departLane="0" departPos="440" departSpeed="14" insertionChecks="none"/>
    <vehicle id="member.29" type="equipped" route="east" depart="0" departLane="0" departPos="420" departSpeed="14" insertionChecks="none"/>
    <vehicle id="member.30" type="equipped" route="east" depart="0" departLane="0" departPos="400" departSpeed="14" insertionChecks="none"/>

    <!-- Human drivers who are on the road from the start, and those who come later. -->
    <vehicle id="truck.ahead" type="truck" route="east" depart="0" departLane="0" departPos="1250" departSpeed="max"/>
    <vehicle id="truck.beside" type="truck" route="east" depart="0" departPos="700" departLane="1" departSpeed="max"/>
    <flow id="middle" type="car" route="east" begin="0" end="0" number="18" departPos="random_free" departLane="1" departSpeed="desired"/>
    <flow id="left" type="car" route="east" begin="0" end="0" number="18" departPos="random_free" departLane="2" departSpeed="desired"/>
    <flow id="car" type="car" route="east" begin="0" end="3600" vehsPerHour="2000" departLane="free" departSpeed="max"/>
    <flow id="truck" type="truck" route="east" begin="0" end="3600" vehsPerHour="300" departLane="0" departSpeed="max"/>
</routes>
