Keypoint3D[8] corners
