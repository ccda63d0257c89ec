within PVMPRT;
model Parts "Uses by themselves the components that have since changed"
  model Load
    Interfaces.DCPort dc;
    Interfaces.ACPort ac;
  equation
    dc.v = (1 + 5*time)*dc.i;
    ac.vd = 1000*ac.id;
    ac.vq = 1000*ac.iq;
  end Load;
  Load load;
  Circuit.PVArray array(photocurrent=8.9, saturationCurrent=1.2e-10, seriesResistance=0.3,
    shuntResistance=240, idealityVoltage=1.5, temperatureCoefficient=0.0035, adjust=11,
    modulesInSeries=16, strings=50, irradiance=800, cellTemperature=320);
  Circuit.DCLink link(dcCapacitance=0.01, startVoltage=100);
  Circuit.Grid grid(ratedPower=500e3, highVoltage=22860, shortCircuitRatio=5, gridXOverR=3,
    voltage=1, frequency=60 + 5*time);
  Controls.PLL pll(nominalFrequency=60, kpPll=180, kiPll=3200);
  Controls.VoltageFloor floor(modulationLimit=1, dcVoltageBase=480, u=100, vdc=500,
    mRef(d=0.4 + time, q=0.1));
  Controls.DCVoltageControl control(ratedPower=500e3, dcVoltageBase=480, kpVdc=1, kiVdc=250,
    feedForwardShare=0.5, vdcRef=450, ppv=2e5 + 4e6*time);
  Controls.CurrentLimit limit(currentLimit=1.1, d=12*time, q=-0.9);
equation
  connect(array.dc, link.dc);
  connect(link.dc, load.dc);
  connect(grid.ac, load.ac);
  grid.omega = pll.omega;
  pll.v.d = grid.ac.vd/18665;
  pll.v.q = grid.ac.vq/18665;
  control.vdc = 500 - 100*control.demand;
  control.iRef.d = control.demand;
  control.iRef.q = 0;
end Parts;
