// A corner with a 25 mm chamfer. The two far sides are cuts through the member. Lengths in mm.
side = 200; chamfer = 25; fine = 3; coarse = 16;

Point(1) = {chamfer, 0, 0, fine};
Point(2) = {side, 0, 0, 2 * fine};
Point(3) = {side, side, 0, coarse};
Point(4) = {0, side, 0, 2 * fine};
Point(5) = {0, chamfer, 0, fine};
For k In {1:5}
  Line(k) = {k, k % 5 + 1};
EndFor
Curve Loop(1) = {1:5};
Plane Surface(1) = {1};

Physical Curve("bottom") = {1};
Physical Curve("left") = {4};
Physical Curve("chamfer") = {5};
Physical Surface("concrete") = {1};
