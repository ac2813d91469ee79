// A plate with a round core. To mesh it again: gmsh -2 plate.geo
h = 0.06;
Point(1) = {0, 0, 0, h}; Point(2) = {2, 0, 0, h}; Point(3) = {2, 1, 0, h}; Point(4) = {0, 1, 0, h};
Point(5) = {0.9, 0.5, 0, h}; Point(6) = {1.2, 0.5, 0, h}; Point(7) = {0.6, 0.5, 0, h};
Line(1) = {1, 2}; Line(2) = {2, 3}; Line(3) = {3, 4}; Line(4) = {4, 1};
Circle(5) = {6, 5, 7}; Circle(6) = {7, 5, 6};
Curve Loop(1) = {1, 2, 3, 4}; Curve Loop(2) = {5, 6};
Plane Surface(1) = {1, 2}; Plane Surface(2) = {2};
Physical Curve("inlet") = {4};
Physical Curve("vent") = {2};
Physical Surface("gel") = {1};
Physical Surface("cells") = {2};
