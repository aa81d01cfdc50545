// A 2 x 1 plate of two materials, with a round hole. The .msh files here were written by Gmsh 4.8:
//   gmsh -2 plate.geo -format msh22 -o plate22.msh
//   gmsh -2 plate.geo -format msh41 -o plate41.msh
//   gmsh -2 plate.geo -format msh41 -save_all -save_parametric -o plate41_all.msh
h = 0.5;
Point(1) = {0, 0, 0, h}; Point(2) = {1, 0, 0, h}; Point(3) = {2, 0, 0, h};
Point(4) = {2, 1, 0, h}; Point(5) = {1, 1, 0, h}; Point(6) = {0, 1, 0, h};
Point(7) = {0.5, 0.5, 0, h}; Point(8) = {0.75, 0.5, 0, h}; Point(9) = {0.25, 0.5, 0, h};
Line(1) = {1, 2}; Line(2) = {2, 3}; Line(3) = {3, 4}; Line(4) = {4, 5};
Line(5) = {5, 6}; Line(6) = {6, 1}; Line(7) = {2, 5};
Circle(8) = {8, 7, 9}; Circle(9) = {9, 7, 8};
Curve Loop(1) = {1, 7, 5, 6}; Curve Loop(2) = {8, 9}; Curve Loop(3) = {7, -4, -3, -2};
Plane Surface(1) = {1, 2};
Plane Surface(2) = {3}; // clockwise
Physical Curve("left wall") = {6};
Physical Curve("ends") = {3, -6};
Physical Curve("bore") = {8, 9};
Physical Curve("joint") = {7};
Physical Curve(77) = {3};
Physical Surface("steel") = {1};
Physical Surface("plate") = {1, 2};
