<?xml version="1.0" encoding="UTF-8"?>
<!-- What a bare "labrig run" does. The command line overrides all of it. -->
<labrig>
  <sut file="sut/bench.xml"/>
  <plan file="suites/plan.xml"/>
</labrig>
