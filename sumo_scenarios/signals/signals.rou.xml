<?xml version="1.0" encoding="UTF-8"?>
<routes>
    <vTypeDistribution id="town">
        <vType id="car" probability="0.93" speedDev="0.05" color="170,195,225"/>
        <vType id="truck" probability="0.07" vClass="truck" color="95,130,175"/>
    </vTypeDistribution>

    <flow id="eastbound" type="town" from="west-A" to="C-east" begin="0" end="3600" period="exp(0.306)" departLane="best" departSpeed="max"/>
    <flow id="westbound" type="town" from="east-C" to="A-west" begin="0" end="3600" period="exp(0.306)" departLane="best" departSpeed="max"/>
    <flow id="turning_off" type="town" from="west-A" to="B-southB" begin="0" end="3600" period="exp(0.042)" departLane="best" departSpeed="max"/>
    <flow id="turning_in" type="town" from="northC-C" to="A-west" begin="0" end="3600" period="exp(0.033)" departLane="best" departSpeed="max"/>
    <flow id="crossing_a" type="town" from="northA-A" to="A-southA" begin="0" end="3600" period="exp(0.056)" departLane="best" departSpeed="max"/>
    <flow id="crossing_b" type="town" from="southB-B" to="B-northB" begin="0" end="3600" period="exp(0.056)" departLane="best" departSpeed="max"/>
    <flow id="crossing_c" type="town" from="southC-C" to="C-northC" begin="0" end="3600" period="exp(0.056)" departLane="best" departSpeed="max"/>
</routes>
