// The edge of a patch, 70 mm deep, in a wall whose face is y = 0. Lengths in mm.
width = 300; thickness = 180; edge = 150; depth = 70; fine = 4; coarse = 18;

Point(1) = {0, 0, 0, fine};
Point(2) = {edge, 0, 0, fine};
Point(3) = {width, 0, 0, fine};
Point(4) = {width, thickness, 0, coarse};
Point(5) = {0, thickness, 0, coarse};
Point(6) = {0, depth, 0, 1.5 * fine};
Point(7) = {edge, depth, 0, fine};
For k In {1:6}
  Line(k) = {k, k % 6 + 1};
EndFor
Line(7) = {2, 7};
Line(8) = {7, 6};
Curve Loop(1) = {1, 7, 8, 6};
Plane Surface(1) = {1};
Curve Loop(2) = {2, 3, 4, 5, -8, -7};
Plane Surface(2) = {2};

Physical Curve("face") = {1, 2};
Physical Surface("patch") = {1};
Physical Surface("substrate") = {2};
