<nodes>
    <node id="west" x="0" y="0"/>
    <node id="ramp_start" x="1400" y="-80"/>
    <node id="ramp_joins" x="2000" y="0"/>
    <node id="ramp_ends" x="2250" y="0"/>
    <node id="east" x="3000" y="0"/>
</nodes>
