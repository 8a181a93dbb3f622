info:
  title: Shop
  license:
    name: MIT
  contact:
    name: Support
