# Made-up limits for the tutorial's station. They are not those of any standard.
strain: {initial: 0, by: Kind, limit: {straight: 1.5, bend: 0.8}, unit: "%"}
wall: {limit: 26, unit: mm}
grade: {initial: 1, limit: 5, step: 1}
