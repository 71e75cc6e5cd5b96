"""Small files in other programs' formats, with the traits of real ones."""

PATH = """%YAML 1.2
---
schema: https://railtoolkit.org/schema/running-path.json
paths:
  - name: Ramp
    characteristic_sections:
      - [0.0, 72, 0.0]
      - [3000.0, 72, 4.5]
      - [5000.0, 72, 0.0]
"""
STOCK = """trains:
  - name: Short goods
    formation: [loco, wagon, wagon]
vehicles:
  - {id: loco, vehicle_type: traction unit, power_type: diesel, length: 15, mass: 80, speed_limit: 90,
     rotation_mass: 1.1, base_resistance: 2.5, air_resistance: 10, tractive_effort: [[0, 150000], [90, 40000]]}
  - {id: wagon, vehicle_type: freight, length: 20, mass: 20, load_limit: 40, speed_limit: 100,
     rotation_mass: 1.04, base_resistance: 1.5, air_resistance: 4}
"""
JOURNEY = """<?xml version="1.0" encoding="UTF-8"?>
<SFERA_G2B_ReplyMessage><G2B_ReplyPayload>
<JourneyProfile>
  <TrainIdentification><OTN_ID><OperationalTrainNumber>4711</OperationalTrainNumber></OTN_ID></TrainIdentification>
  <SegmentProfileList SP_ID="a">
    <TimingPointConstraints TP_StopSkipPass="Stopping_Point">
      <TimingPointReference><TP_ID_Reference TP_ID="1"/></TimingPointReference>
      <StoppingPointInformation departureTime="2026-03-10T23:57:00Z"/>
    </TimingPointConstraints>
    <TimingPointConstraints TP_StopSkipPass="Passing_Point" TP_latestArrivalTime="2026-03-11T00:00:00Z" arrivalWindow="PT0M30S">
      <TimingPointReference><TP_ID_Reference TP_ID="2"/></TimingPointReference>
    </TimingPointConstraints>
  </SegmentProfileList>
  <SegmentProfileReference SP_ID="b" SP_Direction="Reverse">
    <TimingPointConstraints TP_StopSkipPass="Passing_Point" TP_PlannedLatestArrivalTime="2026-03-11T00:00:00Z">
      <TimingPointReference><TP_ID_Reference TP_ID="2"/></TimingPointReference>
    </TimingPointConstraints>
    <TimingPointConstraints TP_StopSkipPass="Stopping_Point" TP_PlannedLatestArrivalTime="2026-03-11T00:03:00Z">
      <TimingPointReference><TP_ID_Reference TP_ID="3"/></TimingPointReference>
    </TimingPointConstraints>
    <TemporaryConstraints temporaryConstraintType="ASR" startEndQualifier="StartsEnds" startLocation="1000" endLocation="1200">
      <AdditionalSpeedRestriction ASR_Speed="60"/>
    </TemporaryConstraints>
  </SegmentProfileReference>
</JourneyProfile>
<SegmentProfile SP_ID="a" SP_Length="3000">
  <SP_Points>
    <TimingPoint TP_ID="1" location="0"><TP_Name name="Noord"/></TimingPoint>
    <TimingPoint TP_ID="2" location="3000"><TP_Name name="Midden"/></TimingPoint>
    <VirtualBalise location="0"><VirtualBalisePosition latitude="51" longitude="4"/></VirtualBalise>
  </SP_Points>
  <SP_Characteristics>
    <StaticSpeedProfile><StaticSpeedProfileStart SSP_Speed="140"/></StaticSpeedProfile>
    <StaticSpeedProfile><StaticSpeedProfileStart SSP_Speed="0"/><StaticSpeedProfileChange location="2000" SSP_Speed="100"/></StaticSpeedProfile>
    <GradientAverage>
      <GradientAverageStart gradientValue="4" gradientDirection="Downhill"/>
      <GradientAverageChange location="500" gradientValue="-6" gradientDirection="Downhill"/>
      <GradientAverageChange location="900" gradientValue="350" gradientDirection="Uphill"/>
      <GradientAverageChange location="902" gradientValue="2" gradientDirection="Uphill"/>
    </GradientAverage>
    <Curves><CurveStart curveRadius="0"/><CurveChange location="100" curveRadius="2000"/></Curves>
  </SP_Characteristics>
</SegmentProfile>
<SegmentProfile SP_ID="b" SP_Length="3000">
  <SP_Points>
    <TimingPoint TP_ID="3" location="0"><TP_Name name="Zuid"/></TimingPoint>
    <TimingPoint TP_ID="2" location="3000"><TP_Name name="Midden"/></TimingPoint>
    <VirtualBalise location="0"><VirtualBalisePosition latitude="50.94607" longitude="4"/></VirtualBalise>
  </SP_Points>
  <SP_Characteristics>
    <StaticSpeedProfile><StaticSpeedProfileStart SSP_Speed="80"/><StaticSpeedProfileChange location="500" SSP_Speed="120"/></StaticSpeedProfile>
    <Gradient><GradientStart gradientValue="3" gradientDirection="Uphill"/></Gradient>
  </SP_Characteristics>
</SegmentProfile>
<TrainCharacteristics TC_ID="Unit">
  <TC_Features trainLength="100" trainWeight="200000" trainMaxSpeed="140" rotatingMassFactor="1.08" comfortableBraking="-0.6"
    rolloutCoefficientA="2000" rolloutCoefficientB="30" rolloutCoefficientC="7">
    <TractionForceCurve>
      <TractionForceCurveDataPoint speed="0" tractionForce="180000"/><TractionForceCurveDataPoint speed="140" tractionForce="50000"/>
    </TractionForceCurve>
  </TC_Features>
</TrainCharacteristics>
</G2B_ReplyPayload></SFERA_G2B_ReplyMessage>
"""
GTFS = {
    "agency.txt": "\ufeffagency_name,agency_timezone\nRail,Europe/Warsaw\n",
    "routes.txt": "route_id,route_short_name,route_type\nr,S1,109\nb,Bus,3\n",
    "trips.txt": "route_id,trip_id,shape_id\nr,../../out,line\nr,back,line\nr,plain,\nb,bus,\n",
    "stops.txt": (
        'stop_id,stop_name,stop_lat,stop_lon\na,"Aleja, '
        '""Zachód""",52.0001,21\nb,=B1,52.0001,21.02\nc,C\x1b[31m,52.0101,21.03\n'
    ),
    "shapes.txt": "shape_id,shape_pt_sequence,shape_pt_lat,shape_pt_lon\nline,10,52.012,21.03\nline,1,52,20.99\nline,2,52,21.03\n",
    "stop_times.txt": (
        "trip_id,arrival_time,departure_time,stop_id,stop_sequence\n"
        "../../out,23:59:00,23:59:00,a,1\n../../out,24:00:00,24:00:00,b,2\n../../out,24:03:00,24:03:00,c,3\n"
        "back,5:06:00,5:06:00,a,9\nback,5:00:00,5:00:00,c,1\nplain,6:00:00,6:00:00,a,1\nplain,6:03:00,6:03:00,b,2\n"
        "bus,7:00:00,7:00:00,a,1\nbus,7:09:00,7:09:00,b,2\n"
    ),
}
KML = (
    "<kml "
    'xmlns="urn:kml"><Placemark><LineString><coordinates>5,52,0\n5.05,52,0</coordinates></LineString></Placemark></kml>'
)
GPX = '<gpx><rte><rtept lat="52" lon="5"/><rtept lat="52" lon="5.05"/></rte></gpx>'
GEOJSON = (
    '{"type": "MultiLineString", "coordinates": [[[5.02, 52], [5, 52]], [[5.02, 52], [5.05, 52]]]}'
)
