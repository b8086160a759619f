<?xml version="1.0" encoding="UTF-8"?>

<!-- Built from signals.netccfg: netconvert -c signals.netccfg -->

<net version="1.20" junctionCornerDetail="5" limitTurnSpeed="5.50" xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance" xsi:noNamespaceSchemaLocation="http://sumo.dlr.de/xsd/net_file.xsd">

    <location netOffset="0.00,200.00" convBoundary="0.00,0.00,1600.00,400.00" origBoundary="0.00,-200.00,1600.00,200.00" projParameter="!"/>

    <edge id=":A_0" function="internal">
        <lane id=":A_0_0" index="0" speed="6.51" length="9.03" shape="398.40,210.40 398.05,207.95 397.00,206.20 395.25,205.15 392.80,204.80"/>
    </edge>
    <edge id=":A_1" function="internal">
        <lane id=":A_1_0" index="0" speed="13.89" length="20.80" shape="398.40,210.40 398.40,189.60"/>
    </edge>
    <edge id=":A_2" function="internal">
        <lane id=":A_2_0" index="0" speed="8.67" length="5.56" shape="398.40,210.40 398.95,205.15 399.06,204.89"/>
    </edge>
    <edge id=":A_14" function="internal">
        <lane id=":A_14_0" index="0" speed="8.67" length="11.29" shape="399.06,204.89 400.60,201.40 403.35,199.15 407.20,198.40"/>
    </edge>
    <edge id=":A_3" function="internal">
        <lane id=":A_3_0" index="0" speed="6.51" length="9.03" shape="407.20,204.80 404.75,205.15 403.00,206.20 401.95,207.95 401.60,210.40"/>
    </edge>
    <edge id=":A_4" function="internal">
        <lane id=":A_4_0" index="0" speed="16.67" length="14.40" shape="407.20,204.80 392.80,204.80"/>
        <lane id=":A_4_1" index="1" speed="16.67" length="14.40" shape="407.20,201.60 392.80,201.60"/>
    </edge>
    <edge id=":A_6" function="internal">
        <lane id=":A_6_0" index="0" speed="8.67" length="3.71" shape="407.20,201.60 403.56,200.89"/>
    </edge>
    <edge id=":A_15" function="internal">
        <lane id=":A_15_0" index="0" speed="8.67" length="13.14" shape="403.56,200.89 403.35,200.85 400.60,198.60 398.95,194.85 398.40,189.60"/>
    </edge>
    <edge id=":A_7" function="internal">
        <lane id=":A_7_0" index="0" speed="6.51" length="9.03" shape="401.60,189.60 401.95,192.05 403.00,193.80 404.75,194.85 407.20,195.20"/>
    </edge>
    <edge id=":A_8" function="internal">
        <lane id=":A_8_0" index="0" speed="13.89" length="20.80" shape="401.60,189.60 401.60,210.40"/>
    </edge>
    <edge id=":A_9" function="internal">
        <lane id=":A_9_0" index="0" speed="8.67" length="5.56" shape="401.60,189.60 401.05,194.85 400.94,195.11"/>
    </edge>
    <edge id=":A_16" function="internal">
        <lane id=":A_16_0" index="0" speed="8.67" length="11.29" shape="400.94,195.11 399.40,198.60 396.65,200.85 392.80,201.60"/>
    </edge>
    <edge id=":A_10" function="internal">
        <lane id=":A_10_0" index="0" speed="6.51" length="9.03" shape="392.80,195.20 395.25,194.85 397.00,193.80 398.05,192.05 398.40,189.60"/>
    </edge>
    <edge id=":A_11" function="internal">
        <lane id=":A_11_0" index="0" speed="16.67" length="14.40" shape="392.80,195.20 407.20,195.20"/>
        <lane id=":A_11_1" index="1" speed="16.67" length="14.40" shape="392.80,198.40 407.20,198.40"/>
    </edge>
    <edge id=":A_13" function="internal">
        <lane id=":A_13_0" index="0" speed="8.67" length="3.71" shape="392.80,198.40 396.44,199.11"/>
    </edge>
    <edge id=":A_17" function="internal">
        <lane id=":A_17_0" index="0" speed="8.67" length="13.14" shape="396.44,199.11 396.65,199.15 399.40,201.40 401.05,205.15 401.60,210.40"/>
    </edge>
    <edge id=":B_0" function="internal">
        <lane id=":B_0_0" index="0" speed="6.51" length="9.03" shape="798.40,210.40 798.05,207.95 797.00,206.20 795.25,205.15 792.80,204.80"/>
    </edge>
    <edge id=":B_1" function="internal">
        <lane id=":B_1_0" index="0" speed="13.89" length="20.80" shape="798.40,210.40 798.40,189.60"/>
    </edge>
    <edge id=":B_2" function="internal">
        <lane id=":B_2_0" index="0" speed="8.67" length="5.56" shape="798.40,210.40 798.95,205.15 799.06,204.89"/>
    </edge>
    <edge id=":B_14" function="internal">
        <lane id=":B_14_0" index="0" speed="8.67" length="11.29" shape="799.06,204.89 800.60,201.40 803.35,199.15 807.20,198.40"/>
    </edge>
    <edge id=":B_3" function="internal">
        <lane id=":B_3_0" index="0" speed="6.51" length="9.03" shape="807.20,204.80 804.75,205.15 803.00,206.20 801.95,207.95 801.60,210.40"/>
    </edge>
    <edge id=":B_4" function="internal">
        <lane id=":B_4_0" index="0" speed="16.67" length="14.40" shape="807.20,204.80 792.80,204.80"/>
        <lane id=":B_4_1" index="1" speed="16.67" length="14.40" shape="807.20,201.60 792.80,201.60"/>
    </edge>
    <edge id=":B_6" function="internal">
        <lane id=":B_6_0" index="0" speed="8.67" length="3.71" shape="807.20,201.60 803.56,200.89"/>
    </edge>
    <edge id=":B_15" function="internal">
        <lane id=":B_15_0" index="0" speed="8.67" length="13.14" shape="803.56,200.89 803.35,200.85 800.60,198.60 798.95,194.85 798.40,189.60"/>
    </edge>
    <edge id=":B_7" function="internal">
        <lane id=":B_7_0" index="0" speed="6.51" length="9.03" shape="801.60,189.60 801.95,192.05 803.00,193.80 804.75,194.85 807.20,195.20"/>
    </edge>
    <edge id=":B_8" function="internal">
        <lane id=":B_8_0" index="0" speed="13.89" length="20.80" shape="801.60,189.60 801.60,210.40"/>
    </edge>
    <edge id=":B_9" function="internal">
        <lane id=":B_9_0" index="0" speed="8.67" length="5.56" shape="801.60,189.60 801.05,194.85 800.94,195.11"/>
    </edge>
    <edge id=":B_16" function="internal">
        <lane id=":B_16_0" index="0" speed="8.67" length="11.29" shape="800.94,195.11 799.40,198.60 796.65,200.85 792.80,201.60"/>
    </edge>
    <edge id=":B_10" function="internal">
        <lane id=":B_10_0" index="0" speed="6.51" length="9.03" shape="792.80,195.20 795.25,194.85 797.00,193.80 798.05,192.05 798.40,189.60"/>
    </edge>
    <edge id=":B_11" function="internal">
        <lane id=":B_11_0" index="0" speed="16.67" length="14.40" shape="792.80,195.20 807.20,195.20"/>
        <lane id=":B_11_1" index="1" speed="16.67" length="14.40" shape="792.80,198.40 807.20,198.40"/>
    </edge>
    <edge id=":B_13" function="internal">
        <lane id=":B_13_0" index="0" speed="8.67" length="3.71" shape="792.80,198.40 796.44,199.11"/>
    </edge>
    <edge id=":B_17" function="internal">
        <lane id=":B_17_0" index="0" speed="8.67" length="13.14" shape="796.44,199.11 796.65,199.15 799.40,201.40 801.05,205.15 801.60,210.40"/>
    </edge>
    <edge id=":C_0" function="internal">
        <lane id=":C_0_0" index="0" speed="6.51" length="9.03" shape="1198.40,210.40 1198.05,207.95 1197.00,206.20 1195.25,205.15 1192.80,204.80"/>
    </edge>
    <edge id=":C_1" function="internal">
        <lane id=":C_1_0" index="0" speed="13.89" length="20.80" shape="1198.40,210.40 1198.40,189.60"/>
    </edge>
    <edge id=":C_2" function="internal">
        <lane id=":C_2_0" index="0" speed="8.67" length="5.56" shape="1198.40,210.40 1198.95,205.15 1199.06,204.89"/>
    </edge>
    <edge id=":C_14" function="internal">
        <lane id=":C_14_0" index="0" speed="8.67" length="11.29" shape="1199.06,204.89 1200.60,201.40 1203.35,199.15 1207.20,198.40"/>
    </edge>
    <edge id=":C_3" function="internal">
        <lane id=":C_3_0" index="0" speed="6.51" length="9.03" shape="1207.20,204.80 1204.75,205.15 1203.00,206.20 1201.95,207.95 1201.60,210.40"/>
    </edge>
    <edge id=":C_4" function="internal">
        <lane id=":C_4_0" index="0" speed="16.67" length="14.40" shape="1207.20,204.80 1192.80,204.80"/>
        <lane id=":C_4_1" index="1" speed="16.67" length="14.40" shape="1207.20,201.60 1192.80,201.60"/>
    </edge>
    <edge id=":C_6" function="internal">
        <lane id=":C_6_0" index="0" speed="8.67" length="3.71" shape="1207.20,201.60 1203.56,200.89"/>
    </edge>
    <edge id=":C_15" function="internal">
        <lane id=":C_15_0" index="0" speed="8.67" length="13.14" shape="1203.56,200.89 1203.35,200.85 1200.60,198.60 1198.95,194.85 1198.40,189.60"/>
    </edge>
    <edge id=":C_7" function="internal">
        <lane id=":C_7_0" index="0" speed="6.51" length="9.03" shape="1201.60,189.60 1201.95,192.05 1203.00,193.80 1204.75,194.85 1207.20,195.20"/>
    </edge>
    <edge id=":C_8" function="internal">
        <lane id=":C_8_0" index="0" speed="13.89" length="20.80" shape="1201.60,189.60 1201.60,210.40"/>
    </edge>
    <edge id=":C_9" function="internal">
        <lane id=":C_9_0" index="0" speed="8.67" length="5.56" shape="1201.60,189.60 1201.05,194.85 1200.94,195.11"/>
    </edge>
    <edge id=":C_16" function="internal">
        <lane id=":C_16_0" index="0" speed="8.67" length="11.29" shape="1200.94,195.11 1199.40,198.60 1196.65,200.85 1192.80,201.60"/>
    </edge>
    <edge id=":C_10" function="internal">
        <lane id=":C_10_0" index="0" speed="6.51" length="9.03" shape="1192.80,195.20 1195.25,194.85 1197.00,193.80 1198.05,192.05 1198.40,189.60"/>
    </edge>
    <edge id=":C_11" function="internal">
        <lane id=":C_11_0" index="0" speed="16.67" length="14.40" shape="1192.80,195.20 1207.20,195.20"/>
        <lane id=":C_11_1" index="1" speed="16.67" length="14.40" shape="1192.80,198.40 1207.20,198.40"/>
    </edge>
    <edge id=":C_13" function="internal">
        <lane id=":C_13_0" index="0" speed="8.67" length="3.71" shape="1192.80,198.40 1196.44,199.11"/>
    </edge>
    <edge id=":C_17" function="internal">
        <lane id=":C_17_0" index="0" speed="8.67" length="13.14" shape="1196.44,199.11 1196.65,199.15 1199.40,201.40 1201.05,205.15 1201.60,210.40"/>
    </edge>

    <edge id="A-B" from="A" to="B" priority="2">
        <lane id="A-B_0" index="0" speed="16.67" length="385.60" shape="407.20,195.20 792.80,195.20"/>
        <lane id="A-B_1" index="1" speed="16.67" length="385.60" shape="407.20,198.40 792.80,198.40"/>
    </edge>
    <edge id="A-northA" from="A" to="northA" priority="1">
        <lane id="A-northA_0" index="0" speed="13.89" length="189.60" shape="401.60,210.40 401.60,400.00"/>
    </edge>
    <edge id="A-southA" from="A" to="southA" priority="1">
        <lane id="A-southA_0" index="0" speed="13.89" length="189.60" shape="398.40,189.60 398.40,0.00"/>
    </edge>
    <edge id="A-west" from="A" to="west" priority="2">
        <lane id="A-west_0" index="0" speed="16.67" length="392.80" shape="392.80,204.80 0.00,204.80"/>
        <lane id="A-west_1" index="1" speed="16.67" length="392.80" shape="392.80,201.60 0.00,201.60"/>
    </edge>
    <edge id="B-A" from="B" to="A" priority="2">
        <lane id="B-A_0" index="0" speed="16.67" length="385.60" shape="792.80,204.80 407.20,204.80"/>
        <lane id="B-A_1" index="1" speed="16.67" length="385.60" shape="792.80,201.60 407.20,201.60"/>
    </edge>
    <edge id="B-C" from="B" to="C" priority="2">
        <lane id="B-C_0" index="0" speed="16.67" length="385.60" shape="807.20,195.20 1192.80,195.20"/>
        <lane id="B-C_1" index="1" speed="16.67" length="385.60" shape="807.20,198.40 1192.80,198.40"/>
    </edge>
    <edge id="B-northB" from="B" to="northB" priority="1">
        <lane id="B-northB_0" index="0" speed="13.89" length="189.60" shape="801.60,210.40 801.60,400.00"/>
    </edge>
    <edge id="B-southB" from="B" to="southB" priority="1">
        <lane id="B-southB_0" index="0" speed="13.89" length="189.60" shape="798.40,189.60 798.40,0.00"/>
    </edge>
    <edge id="C-B" from="C" to="B" priority="2">
        <lane id="C-B_0" index="0" speed="16.67" length="385.60" shape="1192.80,204.80 807.20,204.80"/>
        <lane id="C-B_1" index="1" speed="16.67" length="385.60" shape="1192.80,201.60 807.20,201.60"/>
    </edge>
    <edge id="C-east" from="C" to="east" priority="2">
        <lane id="C-east_0" index="0" speed="16.67" length="392.80" shape="1207.20,195.20 1600.00,195.20"/>
        <lane id="C-east_1" index="1" speed="16.67" length="392.80" shape="1207.20,198.40 1600.00,198.40"/>
    </edge>
    <edge id="C-northC" from="C" to="northC" priority="1">
        <lane id="C-northC_0" index="0" speed="13.89" length="189.60" shape="1201.60,210.40 1201.60,400.00"/>
    </edge>
    <edge id="C-southC" from="C" to="southC" priority="1">
        <lane id="C-southC_0" index="0" speed="13.89" length="189.60" shape="1198.40,189.60 1198.40,0.00"/>
    </edge>
    <edge id="east-C" from="east" to="C" priority="2">
        <lane id="east-C_0" index="0" speed="16.67" length="392.80" shape="1600.00,204.80 1207.20,204.80"/>
        <lane id="east-C_1" index="1" speed="16.67" length="392.80" shape="1600.00,201.60 1207.20,201.60"/>
    </edge>
    <edge id="northA-A" from="northA" to="A" priority="1">
        <lane id="northA-A_0" index="0" speed="13.89" length="189.60" shape="398.40,400.00 398.40,210.40"/>
    </edge>
    <edge id="northB-B" from="northB" to="B" priority="1">
        <lane id="northB-B_0" index="0" speed="13.89" length="189.60" shape="798.40,400.00 798.40,210.40"/>
    </edge>
    <edge id="northC-C" from="northC" to="C" priority="1">
        <lane id="northC-C_0" index="0" speed="13.89" length="189.60" shape="1198.40,400.00 1198.40,210.40"/>
    </edge>
    <edge id="southA-A" from="southA" to="A" priority="1">
        <lane id="southA-A_0" index="0" speed="13.89" length="189.60" shape="401.60,0.00 401.60,189.60"/>
    </edge>
    <edge id="southB-B" from="southB" to="B" priority="1">
        <lane id="southB-B_0" index="0" speed="13.89" length="189.60" shape="801.60,0.00 801.60,189.60"/>
    </edge>
    <edge id="southC-C" from="southC" to="C" priority="1">
        <lane id="southC-C_0" index="0" speed="13.89" length="189.60" shape="1201.60,0.00 1201.60,189.60"/>
    </edge>
    <edge id="west-A" from="west" to="A" priority="2">
        <lane id="west-A_0" index="0" speed="16.67" length="392.80" shape="0.00,195.20 392.80,195.20"/>
        <lane id="west-A_1" index="1" speed="16.67" length="392.80" shape="0.00,198.40 392.80,198.40"/>
    </edge>

    <tlLogic id="A" type="static" programID="0" offset="0">
        <phase duration="26" state="rrrGGGgrrrGGGg"/>
        <phase duration="4"  state="rrryyyyrrryyyy"/>
        <phase duration="26" state="GGgrrrrGGgrrrr"/>
        <phase duration="4"  state="yyyrrrryyyrrrr"/>
    </tlLogic>
    <tlLogic id="B" type="static" programID="0" offset="0">
        <phase duration="26" state="rrrGGGgrrrGGGg"/>
        <phase duration="4"  state="rrryyyyrrryyyy"/>
        <phase duration="26" state="GGgrrrrGGgrrrr"/>
        <phase duration="4"  state="yyyrrrryyyrrrr"/>
    </tlLogic>
    <tlLogic id="C" type="static" programID="0" offset="0">
        <phase duration="26" state="rrrGGGgrrrGGGg"/>
        <phase duration="4"  state="rrryyyyrrryyyy"/>
        <phase duration="26" state="GGgrrrrGGgrrrr"/>
        <phase duration="4"  state="yyyrrrryyyrrrr"/>
    </tlLogic>

    <junction id="A" type="traffic_light" x="400.00" y="200.00" incLanes="northA-A_0 B-A_0 B-A_1 southA-A_0 west-A_0 west-A_1" intLanes=":A_0_0 :A_1_0 :A_14_0 :A_3_0 :A_4_0 :A_4_1 :A_15_0 :A_7_0 :A_8_0 :A_16_0 :A_10_0 :A_11_0 :A_11_1 :A_17_0" shape="396.80,210.40 403.20,210.40 403.64,208.18 404.20,207.40 404.98,206.84 405.98,206.51 407.20,206.40 407.20,193.60 404.98,193.16 404.20,192.60 403.64,191.82 403.31,190.82 403.20,189.60 396.80,189.60 396.36,191.82 395.80,192.60 395.02,193.16 394.02,193.49 392.80,193.60 392.80,206.40 395.02,206.84 395.80,207.40 396.36,208.18 396.69,209.18">
        <request index="0"  response="00000000110000" foes="00000000110000" cont="0"/>
        <request index="1"  response="11110001110000" foes="11111001110000" cont="0"/>
        <request index="2"  response="11100101110000" foes="11100101110000" cont="1"/>
        <request index="3"  response="00000000000000" foes="10000100000000" cont="0"/>
        <request index="4"  response="00000000000100" foes="10001100000111" cont="0"/>
        <request index="5"  response="00001000000100" foes="10001100000111" cont="0"/>
        <request index="6"  response="01111000000100" foes="01111100000110" cont="1"/>
        <request index="7"  response="01100000000000" foes="01100000000000" cont="0"/>
        <request index="8"  response="11100001111000" foes="11100001111100" cont="0"/>
        <request index="9"  response="11100001110010" foes="11100001110010" cont="1"/>
        <request index="10" response="00000000000000" foes="00000001000010" cont="0"/>
        <request index="11" response="00001000000000" foes="00001111000110" cont="0"/>
        <request index="12" response="00001000000100" foes="00001111000110" cont="0"/>
        <request index="13" response="00001000111100" foes="00001100111110" cont="1"/>
    </junction>
    <junction id="B" type="traffic_light" x="800.00" y="200.00" incLanes="northB-B_0 C-B_0 C-B_1 southB-B_0 A-B_0 A-B_1" intLanes=":B_0_0 :B_1_0 :B_14_0 :B_3_0 :B_4_0 :B_4_1 :B_15_0 :B_7_0 :B_8_0 :B_16_0 :B_10_0 :B_11_0 :B_11_1 :B_17_0" shape="796.80,210.40 803.20,210.40 803.64,208.18 804.20,207.40 804.98,206.84 805.98,206.51 807.20,206.40 807.20,193.60 804.98,193.16 804.20,192.60 803.64,191.82 803.31,190.82 803.20,189.60 796.80,189.60 796.36,191.82 795.80,192.60 795.02,193.16 794.02,193.49 792.80,193.60 792.80,206.40 795.02,206.84 795.80,207.40 796.36,208.18 796.69,209.18">
        <request index="0"  response="00000000110000" foes="00000000110000" cont="0"/>
        <request index="1"  response="11110001110000" foes="11111001110000" cont="0"/>
        <request index="2"  response="11100101110000" foes="11100101110000" cont="1"/>
        <request index="3"  response="00000000000000" foes="10000100000000" cont="0"/>
        <request index="4"  response="00000000000100" foes="10001100000111" cont="0"/>
        <request index="5"  response="00001000000100" foes="10001100000111" cont="0"/>
        <request index="6"  response="01111000000100" foes="01111100000110" cont="1"/>
        <request index="7"  response="01100000000000" foes="01100000000000" cont="0"/>
        <request index="8"  response="11100001111000" foes="11100001111100" cont="0"/>
        <request index="9"  response="11100001110010" foes="11100001110010" cont="1"/>
        <request index="10" response="00000000000000" foes="00000001000010" cont="0"/>
        <request index="11" response="00001000000000" foes="00001111000110" cont="0"/>
        <request index="12" response="00001000000100" foes="00001111000110" cont="0"/>
        <request index="13" response="00001000111100" foes="00001100111110" cont="1"/>
    </junction>
    <junction id="C" type="traffic_light" x="1200.00" y="200.00" incLanes="northC-C_0 east-C_0 east-C_1 southC-C_0 B-C_0 B-C_1" intLanes=":C_0_0 :C_1_0 :C_14_0 :C_3_0 :C_4_0 :C_4_1 :C_15_0 :C_7_0 :C_8_0 :C_16_0 :C_10_0 :C_11_0 :C_11_1 :C_17_0" shape="1196.80,210.40 1203.20,210.40 1203.64,208.18 1204.20,207.40 1204.98,206.84 1205.98,206.51 1207.20,206.40 1207.20,193.60 1204.98,193.16 1204.20,192.60 1203.64,191.82 1203.31,190.82 1203.20,189.60 1196.80,189.60 1196.36,191.82 1195.80,192.60 1195.02,193.16 1194.02,193.49 1192.80,193.60 1192.80,206.40 1195.02,206.84 1195.80,207.40 1196.36,208.18 1196.69,209.18">
        <request index="0"  response="00000000110000" foes="00000000110000" cont="0"/>
        <request index="1"  response="11110001110000" foes="11111001110000" cont="0"/>
        <request index="2"  response="11100101110000" foes="11100101110000" cont="1"/>
        <request index="3"  response="00000000000000" foes="10000100000000" cont="0"/>
        <request index="4"  response="00000000000100" foes="10001100000111" cont="0"/>
        <request index="5"  response="00001000000100" foes="10001100000111" cont="0"/>
        <request index="6"  response="01111000000100" foes="01111100000110" cont="1"/>
        <request index="7"  response="01100000000000" foes="01100000000000" cont="0"/>
        <request index="8"  response="11100001111000" foes="11100001111100" cont="0"/>
        <request index="9"  response="11100001110010" foes="11100001110010" cont="1"/>
        <request index="10" response="00000000000000" foes="00000001000010" cont="0"/>
        <request index="11" response="00001000000000" foes="00001111000110" cont="0"/>
        <request index="12" response="00001000000100" foes="00001111000110" cont="0"/>
        <request index="13" response="00001000111100" foes="00001100111110" cont="1"/>
    </junction>
    <junction id="east" type="dead_end" x="1600.00" y="200.00" incLanes="C-east_0 C-east_1" intLanes="" shape="1600.00,200.00 1600.00,193.60 1600.00,200.00"/>
    <junction id="northA" type="dead_end" x="400.00" y="400.00" incLanes="A-northA_0" intLanes="" shape="400.00,400.00 403.20,400.00 400.00,400.00"/>
    <junction id="northB" type="dead_end" x="800.00" y="400.00" incLanes="B-northB_0" intLanes="" shape="800.00,400.00 803.20,400.00 800.00,400.00"/>
    <junction id="northC" type="dead_end" x="1200.00" y="400.00" incLanes="C-northC_0" intLanes="" shape="1200.00,400.00 1203.20,400.00 1200.00,400.00"/>
    <junction id="southA" type="dead_end" x="400.00" y="0.00" incLanes="A-southA_0" intLanes="" shape="400.00,0.00 396.80,0.00 400.00,0.00"/>
    <junction id="southB" type="dead_end" x="800.00" y="0.00" incLanes="B-southB_0" intLanes="" shape="800.00,0.00 796.80,0.00 800.00,0.00"/>
    <junction id="southC" type="dead_end" x="1200.00" y="0.00" incLanes="C-southC_0" intLanes="" shape="1200.00,0.00 1196.80,0.00 1200.00,0.00"/>
    <junction id="west" type="dead_end" x="0.00" y="200.00" incLanes="A-west_0 A-west_1" intLanes="" shape="0.00,200.00 0.00,206.40 0.00,200.00"/>

    <junction id=":A_14_0" type="internal" x="399.06" y="204.89" incLanes=":A_2_0 southA-A_0" intLanes=":A_4_0 :A_4_1 :A_6_0 :A_7_0 :A_8_0 :A_11_0 :A_11_1 :A_13_0"/>
    <junction id=":A_15_0" type="internal" x="403.56" y="200.89" incLanes=":A_6_0 west-A_0 west-A_1" intLanes=":A_1_0 :A_2_0 :A_8_0 :A_9_0 :A_10_0 :A_11_0 :A_11_1"/>
    <junction id=":A_16_0" type="internal" x="400.94" y="195.11" incLanes=":A_9_0 northA-A_0" intLanes=":A_0_0 :A_1_0 :A_4_0 :A_4_1 :A_6_0 :A_11_0 :A_11_1 :A_13_0"/>
    <junction id=":A_17_0" type="internal" x="396.44" y="199.11" incLanes=":A_13_0 B-A_0 B-A_1" intLanes=":A_1_0 :A_2_0 :A_3_0 :A_4_0 :A_4_1 :A_8_0 :A_9_0"/>
    <junction id=":B_14_0" type="internal" x="799.06" y="204.89" incLanes=":B_2_0 southB-B_0" intLanes=":B_4_0 :B_4_1 :B_6_0 :B_7_0 :B_8_0 :B_11_0 :B_11_1 :B_13_0"/>
    <junction id=":B_15_0" type="internal" x="803.56" y="200.89" incLanes=":B_6_0 A-B_0 A-B_1" intLanes=":B_1_0 :B_2_0 :B_8_0 :B_9_0 :B_10_0 :B_11_0 :B_11_1"/>
    <junction id=":B_16_0" type="internal" x="800.94" y="195.11" incLanes=":B_9_0 northB-B_0" intLanes=":B_0_0 :B_1_0 :B_4_0 :B_4_1 :B_6_0 :B_11_0 :B_11_1 :B_13_0"/>
    <junction id=":B_17_0" type="internal" x="796.44" y="199.11" incLanes=":B_13_0 C-B_0 C-B_1" intLanes=":B_1_0 :B_2_0 :B_3_0 :B_4_0 :B_4_1 :B_8_0 :B_9_0"/>
    <junction id=":C_14_0" type="internal" x="1199.06" y="204.89" incLanes=":C_2_0 southC-C_0" intLanes=":C_4_0 :C_4_1 :C_6_0 :C_7_0 :C_8_0 :C_11_0 :C_11_1 :C_13_0"/>
    <junction id=":C_15_0" type="internal" x="1203.56" y="200.89" incLanes=":C_6_0 B-C_0 B-C_1" intLanes=":C_1_0 :C_2_0 :C_8_0 :C_9_0 :C_10_0 :C_11_0 :C_11_1"/>
    <junction id=":C_16_0" type="internal" x="1200.94" y="195.11" incLanes=":C_9_0 northC-C_0" intLanes=":C_0_0 :C_1_0 :C_4_0 :C_4_1 :C_6_0 :C_11_0 :C_11_1 :C_13_0"/>
    <junction id=":C_17_0" type="internal" x="1196.44" y="199.11" incLanes=":C_13_0 east-C_0 east-C_1" intLanes=":C_1_0 :C_2_0 :C_3_0 :C_4_0 :C_4_1 :C_8_0 :C_9_0"/>

    <connection from="A-B" to="B-southB" fromLane="0" toLane="0" via=":B_10_0" tl="B" linkIndex="10" dir="r" state="O"/>
    <connection from="A-B" to="B-C" fromLane="0" toLane="0" via=":B_11_0" tl="B" linkIndex="11" dir="s" state="O"/>
    <connection from="A-B" to="B-C" fromLane="1" toLane="1" via=":B_11_1" tl="B" linkIndex="12" dir="s" state="O"/>
    <connection from="A-B" to="B-northB" fromLane="1" toLane="0" via=":B_13_0" tl="B" linkIndex="13" dir="l" state="o"/>
    <connection from="B-A" to="A-northA" fromLane="0" toLane="0" via=":A_3_0" tl="A" linkIndex="3" dir="r" state="O"/>
    <connection from="B-A" to="A-west" fromLane="0" toLane="0" via=":A_4_0" tl="A" linkIndex="4" dir="s" state="O"/>
    <connection from="B-A" to="A-west" fromLane="1" toLane="1" via=":A_4_1" tl="A" linkIndex="5" dir="s" state="O"/>
    <connection from="B-A" to="A-southA" fromLane="1" toLane="0" via=":A_6_0" tl="A" linkIndex="6" dir="l" state="o"/>
    <connection from="B-C" to="C-southC" fromLane="0" toLane="0" via=":C_10_0" tl="C" linkIndex="10" dir="r" state="O"/>
    <connection from="B-C" to="C-east" fromLane="0" toLane="0" via=":C_11_0" tl="C" linkIndex="11" dir="s" state="O"/>
    <connection from="B-C" to="C-east" fromLane="1" toLane="1" via=":C_11_1" tl="C" linkIndex="12" dir="s" state="O"/>
    <connection from="B-C" to="C-northC" fromLane="1" toLane="0" via=":C_13_0" tl="C" linkIndex="13" dir="l" state="o"/>
    <connection from="C-B" to="B-northB" fromLane="0" toLane="0" via=":B_3_0" tl="B" linkIndex="3" dir="r" state="O"/>
    <connection from="C-B" to="B-A" fromLane="0" toLane="0" via=":B_4_0" tl="B" linkIndex="4" dir="s" state="O"/>
    <connection from="C-B" to="B-A" fromLane="1" toLane="1" via=":B_4_1" tl="B" linkIndex="5" dir="s" state="O"/>
    <connection from="C-B" to="B-southB" fromLane="1" toLane="0" via=":B_6_0" tl="B" linkIndex="6" dir="l" state="o"/>
    <connection from="east-C" to="C-northC" fromLane="0" toLane="0" via=":C_3_0" tl="C" linkIndex="3" dir="r" state="O"/>
    <connection from="east-C" to="C-B" fromLane="0" toLane="0" via=":C_4_0" tl="C" linkIndex="4" dir="s" state="O"/>
    <connection from="east-C" to="C-B" fromLane="1" toLane="1" via=":C_4_1" tl="C" linkIndex="5" dir="s" state="O"/>
    <connection from="east-C" to="C-southC" fromLane="1" toLane="0" via=":C_6_0" tl="C" linkIndex="6" dir="l" state="o"/>
    <connection from="northA-A" to="A-west" fromLane="0" toLane="0" via=":A_0_0" tl="A" linkIndex="0" dir="r" state="o"/>
    <connection from="northA-A" to="A-southA" fromLane="0" toLane="0" via=":A_1_0" tl="A" linkIndex="1" dir="s" state="o"/>
    <connection from="northA-A" to="A-B" fromLane="0" toLane="1" via=":A_2_0" tl="A" linkIndex="2" dir="l" state="o"/>
    <connection from="northB-B" to="B-A" fromLane="0" toLane="0" via=":B_0_0" tl="B" linkIndex="0" dir="r" state="o"/>
    <connection from="northB-B" to="B-southB" fromLane="0" toLane="0" via=":B_1_0" tl="B" linkIndex="1" dir="s" state="o"/>
    <connection from="northB-B" to="B-C" fromLane="0" toLane="1" via=":B_2_0" tl="B" linkIndex="2" dir="l" state="o"/>
    <connection from="northC-C" to="C-B" fromLane="0" toLane="0" via=":C_0_0" tl="C" linkIndex="0" dir="r" state="o"/>
    <connection from="northC-C" to="C-southC" fromLane="0" toLane="0" via=":C_1_0" tl="C" linkIndex="1" dir="s" state="o"/>
    <connection from="northC-C" to="C-east" fromLane="0" toLane="1" via=":C_2_0" tl="C" linkIndex="2" dir="l" state="o"/>
    <connection from="southA-A" to="A-B" fromLane="0" toLane="0" via=":A_7_0" tl="A" linkIndex="7" dir="r" state="o"/>
    <connection from="southA-A" to="A-northA" fromLane="0" toLane="0" via=":A_8_0" tl="A" linkIndex="8" dir="s" state="o"/>
    <connection from="southA-A" to="A-west" fromLane="0" toLane="1" via=":A_9_0" tl="A" linkIndex="9" dir="l" state="o"/>
    <connection from="southB-B" to="B-C" fromLane="0" toLane="0" via=":B_7_0" tl="B" linkIndex="7" dir="r" state="o"/>
    <connection from="southB-B" to="B-northB" fromLane="0" toLane="0" via=":B_8_0" tl="B" linkIndex="8" dir="s" state="o"/>
    <connection from="southB-B" to="B-A" fromLane="0" toLane="1" via=":B_9_0" tl="B" linkIndex="9" dir="l" state="o"/>
    <connection from="southC-C" to="C-east" fromLane="0" toLane="0" via=":C_7_0" tl="C" linkIndex="7" dir="r" state="o"/>
    <connection from="southC-C" to="C-northC" fromLane="0" toLane="0" via=":C_8_0" tl="C" linkIndex="8" dir="s" state="o"/>
    <connection from="southC-C" to="C-B" fromLane="0" toLane="1" via=":C_9_0" tl="C" linkIndex="9" dir="l" state="o"/>
    <connection from="west-A" to="A-southA" fromLane="0" toLane="0" via=":A_10_0" tl="A" linkIndex="10" dir="r" state="O"/>
    <connection from="west-A" to="A-B" fromLane="0" toLane="0" via=":A_11_0" tl="A" linkIndex="11" dir="s" state="O"/>
    <connection from="west-A" to="A-B" fromLane="1" toLane="1" via=":A_11_1" tl="A" linkIndex="12" dir="s" state="O"/>
    <connection from="west-A" to="A-northA" fromLane="1" toLane="0" via=":A_13_0" tl="A" linkIndex="13" dir="l" state="o"/>

    <connection from=":A_0" to="A-west" fromLane="0" toLane="0" dir="r" state="M"/>
    <connection from=":A_1" to="A-southA" fromLane="0" toLane="0" dir="s" state="M"/>
    <connection from=":A_2" to="A-B" fromLane="0" toLane="1" via=":A_14_0" dir="l" state="m"/>
    <connection from=":A_14" to="A-B" fromLane="0" toLane="1" dir="l" state="M"/>
    <connection from=":A_3" to="A-northA" fromLane="0" toLane="0" dir="r" state="M"/>
    <connection from=":A_4" to="A-west" fromLane="0" toLane="0" dir="s" state="M"/>
    <connection from=":A_4" to="A-west" fromLane="1" toLane="1" dir="s" state="M"/>
    <connection from=":A_6" to="A-southA" fromLane="0" toLane="0" via=":A_15_0" dir="l" state="m"/>
    <connection from=":A_15" to="A-southA" fromLane="0" toLane="0" dir="l" state="M"/>
    <connection from=":A_7" to="A-B" fromLane="0" toLane="0" dir="r" state="M"/>
    <connection from=":A_8" to="A-northA" fromLane="0" toLane="0" dir="s" state="M"/>
    <connection from=":A_9" to="A-west" fromLane="0" toLane="1" via=":A_16_0" dir="l" state="m"/>
    <connection from=":A_16" to="A-west" fromLane="0" toLane="1" dir="l" state="M"/>
    <connection from=":A_10" to="A-southA" fromLane="0" toLane="0" dir="r" state="M"/>
    <connection from=":A_11" to="A-B" fromLane="0" toLane="0" dir="s" state="M"/>
    <connection from=":A_11" to="A-B" fromLane="1" toLane="1" dir="s" state="M"/>
    <connection from=":A_13" to="A-northA" fromLane="0" toLane="0" via=":A_17_0" dir="l" state="m"/>
    <connection from=":A_17" to="A-northA" fromLane="0" toLane="0" dir="l" state="M"/>
    <connection from=":B_0" to="B-A" fromLane="0" toLane="0" dir="r" state="M"/>
    <connection from=":B_1" to="B-southB" fromLane="0" toLane="0" dir="s" state="M"/>
    <connection from=":B_2" to="B-C" fromLane="0" toLane="1" via=":B_14_0" dir="l" state="m"/>
    <connection from=":B_14" to="B-C" fromLane="0" toLane="1" dir="l" state="M"/>
    <connection from=":B_3" to="B-northB" fromLane="0" toLane="0" dir="r" state="M"/>
    <connection from=":B_4" to="B-A" fromLane="0" toLane="0" dir="s" state="M"/>
    <connection from=":B_4" to="B-A" fromLane="1" toLane="1" dir="s" state="M"/>
    <connection from=":B_6" to="B-southB" fromLane="0" toLane="0" via=":B_15_0" dir="l" state="m"/>
    <connection from=":B_15" to="B-southB" fromLane="0" toLane="0" dir="l" state="M"/>
    <connection from=":B_7" to="B-C" fromLane="0" toLane="0" dir="r" state="M"/>
    <connection from=":B_8" to="B-northB" fromLane="0" toLane="0" dir="s" state="M"/>
    <connection from=":B_9" to="B-A" fromLane="0" toLane="1" via=":B_16_0" dir="l" state="m"/>
    <connection from=":B_16" to="B-A" fromLane="0" toLane="1" dir="l" state="M"/>
    <connection from=":B_10" to="B-southB" fromLane="0" toLane="0" dir="r" state="M"/>
    <connection from=":B_11" to="B-C" fromLane="0" toLane="0" dir="s" state="M"/>
    <connection from=":B_11" to="B-C" fromLane="1" toLane="1" dir="s" state="M"/>
    <connection from=":B_13" to="B-northB" fromLane="0" toLane="0" via=":B_17_0" dir="l" state="m"/>
    <connection from=":B_17" to="B-northB" fromLane="0" toLane="0" dir="l" state="M"/>
    <connection from=":C_0" to="C-B" fromLane="0" toLane="0" dir="r" state="M"/>
    <connection from=":C_1" to="C-southC" fromLane="0" toLane="0" dir="s" state="M"/>
    <connection from=":C_2" to="C-east" fromLane="0" toLane="1" via=":C_14_0" dir="l" state="m"/>
    <connection from=":C_14" to="C-east" fromLane="0" toLane="1" dir="l" state="M"/>
    <connection from=":C_3" to="C-northC" fromLane="0" toLane="0" dir="r" state="M"/>
    <connection from=":C_4" to="C-B" fromLane="0" toLane="0" dir="s" state="M"/>
    <connection from=":C_4" to="C-B" fromLane="1" toLane="1" dir="s" state="M"/>
    <connection from=":C_6" to="C-southC" fromLane="0" toLane="0" via=":C_15_0" dir="l" state="m"/>
    <connection from=":C_15" to="C-southC" fromLane="0" toLane="0" dir="l" state="M"/>
    <connection from=":C_7" to="C-east" fromLane="0" toLane="0" dir="r" state="M"/>
    <connection from=":C_8" to="C-northC" fromLane="0" toLane="0" dir="s" state="M"/>
    <connection from=":C_9" to="C-B" fromLane="0" toLane="1" via=":C_16_0" dir="l" state="m"/>
    <connection from=":C_16" to="C-B" fromLane="0" toLane="1" dir="l" state="M"/>
    <connection from=":C_10" to="C-southC" fromLane="0" toLane="0" dir="r" state="M"/>
    <connection from=":C_11" to="C-east" fromLane="0" toLane="0" dir="s" state="M"/>
    <connection from=":C_11" to="C-east" fromLane="1" toLane="1" dir="s" state="M"/>
    <connection from=":C_13" to="C-northC" fromLane="0" toLane="0" via=":C_17_0" dir="l" state="m"/>
    <connection from=":C_17" to="C-northC" fromLane="0" toLane="0" dir="l" state="M"/>

</net>
