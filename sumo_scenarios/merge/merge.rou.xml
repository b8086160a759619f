<?xml version="1.0" encoding="UTF-8"?>
<routes>
    <!-- One type serves every penetration, so that runs differ only in who is equipped. -->
    <vType id="car" tau="1.2" speedFactor="normc(1,0.05,0.85,1.15)" color="170,195,225"/>
    <route id="through" edges="upstream merging downstream"/>
    <route id="joining" edges="ramp merging downstream"/>

    <flow id="right" type="car" route="through" begin="0" end="3600" vehsPerHour="1800" departLane="0" departSpeed="max"/>
    <flow id="left" type="car" route="through" begin="0" end="3600" vehsPerHour="1800" departLane="1" departSpeed="max"/>
    <flow id="ramp" type="car" route="joining" begin="0" end="3600" vehsPerHour="1200" departSpeed="max"/>
</routes>
