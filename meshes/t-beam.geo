// The right half of a T-beam: x = 0 is its plane of symmetry. Lengths in mm.
web = 150; depth = 350; flange = 400; slab = 150; fine = 8;

Point(1) = {0, 0, 0, fine};
Point(2) = {web, 0, 0, fine};
Point(3) = {web, depth, 0, fine / 2};  // the re-entrant corner
Point(4) = {flange, depth, 0, fine};
Point(5) = {flange, depth + slab, 0, fine};
Point(6) = {0, depth + slab, 0, fine};
For k In {1:6}
  Line(k) = {k, k % 6 + 1};
EndFor
Curve Loop(1) = {1:6};
Plane Surface(1) = {1};

Physical Curve("soffit") = {1};
Physical Curve("web") = {2};
Physical Curve("underside") = {3};
Physical Curve("deck") = {5};
Physical Surface("concrete") = {1};
