name: epiaudit
