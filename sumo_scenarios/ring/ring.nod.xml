<nodes>
    <node id="east" x="41.38" y="0" radius="0"/>
    <node id="west" x="-41.38" y="0" radius="0"/>
</nodes>
