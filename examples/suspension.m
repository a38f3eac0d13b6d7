% A quarter of a car, with an actuator between body and wheel. Forces are in kN.
body = 0.25; wheel = 0.04; spring = 15; damper = 1; tyre = 160;

% x: suspension travel, body speed, tyre deflection, wheel speed
A = [0, 1, 0, -1
     -spring/body, -damper/body, 0, damper/body
     0, 0, 0, 1
     spring/wheel, damper/wheel, -tyre/wheel, -damper/wheel];
B1 = [0; 0; -1; 0];                  % w: the road's vertical speed
B2 = [0; 1/body; 0; -1/wheel];       % u: the actuator's force

% z: the body's acceleration, 100 times the tyre's deflection, and the force
C1 = [-spring/body, -damper/body, 0, damper/body; 0, 0, 100, 0; 0, 0, 0, 0];
D12 = [1/body; 0; 1];

C2 = [0, 1, 0, -1];                  % y: the speed of the travel, with no noise
