// The part of unmodified.cpp that its threads race in.
#pragma once

inline int balance = 0;

inline void deposit(int amount) { balance += amount; }
