uint8 MODEL=2

uint64 id
string name
uint8 type
