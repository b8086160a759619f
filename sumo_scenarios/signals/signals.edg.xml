<edges>
    <edge id="west-A" from="west" to="A" numLanes="2" speed="16.67" priority="2"/>
    <edge id="A-west" from="A" to="west" numLanes="2" speed="16.67" priority="2"/>
    <edge id="A-B" from="A" to="B" numLanes="2" speed="16.67" priority="2"/>
    <edge id="B-A" from="B" to="A" numLanes="2" speed="16.67" priority="2"/>
    <edge id="B-C" from="B" to="C" numLanes="2" speed="16.67" priority="2"/>
    <edge id="C-B" from="C" to="B" numLanes="2" speed="16.67" priority="2"/>
    <edge id="C-east" from="C" to="east" numLanes="2" speed="16.67" priority="2"/>
    <edge id="east-C" from="east" to="C" numLanes="2" speed="16.67" priority="2"/>
    <edge id="northA-A" from="northA" to="A" numLanes="1" speed="13.89" priority="1"/>
    <edge id="A-northA" from="A" to="northA" numLanes="1" speed="13.89" priority="1"/>
    <edge id="southA-A" from="southA" to="A" numLanes="1" speed="13.89" priority="1"/>
    <edge id="A-southA" from="A" to="southA" numLanes="1" speed="13.89" priority="1"/>
    <edge id="northB-B" from="northB" to="B" numLanes="1" speed="13.89" priority="1"/>
    <edge id="B-northB" from="B" to="northB" numLanes="1" speed="13.89" priority="1"/>
    <edge id="southB-B" from="southB" to="B" numLanes="1" speed="13.89" priority="1"/>
    <edge id="B-southB" from="B" to="southB" numLanes="1" speed="13.89" priority="1"/>
    <edge id="northC-C" from="northC" to="C" numLanes="1" speed="13.89" priority="1"/>
    <edge id="C-northC" from="C" to="northC" numLanes="1" speed="13.89" priority="1"/>
    <edge id="southC-C" from="southC" to="C" numLanes="1" speed="13.89" priority="1"/>
    <edge id="C-southC" from="C" to="southC" numLanes="1" speed="13.89" priority="1"/>
</edges>
