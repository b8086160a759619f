<?xml version="1.0" encoding="UTF-8"?>
<routes>
    <!-- All drive alike, by the IDM. SUMO's default driver would make no waves here. -->
    <vType id="human" carFollowModel="IDM" maxSpeed="30" tau="1" accel="1" decel="1.5" minGap="2" length="5" speedDev="0" color="170,195,225"/>
    <!-- Each equipped car has a type of its own, so that the option vtype can pick one. -->
    <vType id="first" carFollowModel="IDM" maxSpeed="30" tau="1" accel="1" decel="1.5" minGap="2" length="5" speedDev="0" color="orange">
        <param key="platoon" value="true"/>
    </vType>
    <vType id="second" carFollowModel="IDM" maxSpeed="30" tau="1" accel="1" decel="1.5" minGap="2" length="5" speedDev="0" color="orange">
        <param key="platoon" value="true"/>
    </vType>
    <route id="laps" edges="north south" repeat="500"/>

    <!-- They start 11 m apart, with the spare 18 m ahead of car.0. That unevenness grows into the wave. -->
    <vehicle id="car.0" type="human" route="laps" depart="0" departEdge="1" departPos="106" departSpeed="0"/>
    <vehicle id="car.1" type="human" route="laps" depart="0" departEdge="1" departPos="95" departSpeed="0"/>
    <vehicle id="car.2" type="human" route="laps" depart="0" departEdge="1" departPos="84" departSpeed="0"/>
    <vehicle id="car.3" type="human" route="laps" depart="0" departEdge="1" departPos="73" departSpeed="0"/>
    <vehicle id="car.4" type="human" route="laps" depart="0" departEdge="1" departPos="62" departSpeed="0"/>
    <vehicle id="car.5" type="first" route="laps" depart="0" departEdge="1" departPos="51" departSpeed="0"/>
    <vehicle id="car.6" type="human" route="laps" depart="0" departEdge="1" departPos="40" departSpeed="0"/>
    <vehicle id="car.7" type="human" route="laps" depart="0" departEdge="1" departPos="29" departSpeed="0"/>
    <vehicle id="car.8" type="human" route="laps" depart="0" departEdge="1" departPos="18" departSpeed="0"/>
    <vehicle id="car.9" type="human" route="laps" depart="0" departEdge="1" departPos="7" departSpeed="0"/>
    <vehicle id="car.10" type="human" route="laps" depart="0" departEdge="0" departPos="126" departSpeed="0"/>
    <vehicle id="car.11" type="human" route="laps" depart="0" departEdge="0" departPos="115" departSpeed="0"/>
    <vehicle id="car.12" type="human" route="laps" depart="0" departEdge="0" departPos="104" departSpeed="0"/>
    <vehicle id="car.13" type="human" route="laps" depart="0" departEdge="0" departPos="93" departSpeed="0"/>
    <vehicle id="car.14" type="human" route="laps" depart="0" departEdge="0" departPos="82" departSpeed="0"/>
    <vehicle id="car.15" type="human" route="laps" depart="0" departEdge="0" departPos="71" departSpeed="0"/>
    <vehicle id="car.16" type="second" route="laps" depart="0" departEdge="0" departPos="60" departSpeed="0"/>
    <vehicle id="car.17" type="human" route="laps" depart="0" departEdge="0" departPos="49" departSpeed="0"/>
    <vehicle id="car.18" type="human" route="laps" depart="0" departEdge="0" departPos="38" departSpeed="0"/>
    <vehicle id="car.19" type="human" route="laps" depart="0" departEdge="0" departPos="27" departSpeed="0"/>
    <vehicle id="car.20" type="human" route="laps" depart="0" departEdge="0" departPos="16" departSpeed="0"/>
    <vehicle id="car.21" type="human" route="laps" depart="0" departEdge="0" departPos="5" departSpeed="0"/>
</routes>
