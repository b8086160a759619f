<edges>
    <edge id="motorway" from="west" to="east" numLanes="3" speed="36.11"/>
</edges>
