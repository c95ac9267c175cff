// From a DataFrame to an RDD and back, looking codes up in two broadcasts on the way.
//
//   tabcluster run --example students

const students = await spark.createDataFrame(
  [
    ['Amara', 'PHY', 'NG'],
    ['Jonas', 'HIS', 'DE'],
    ['Mei', 'PHY', 'TW'],
    ['Tomás', 'MUS', 'PT'],
  ],
  ['name', 'course', 'country'],
);
students.printSchema();

const courses = sc.broadcast(new Map(Object.entries({ PHY: 'Physics', HIS: 'History', MUS: 'Music' })), {
  name: 'courses',
});
// Portugal is missing, so its lookup gives undefined, which a DataFrame takes as NULL.
const countries = sc.broadcast(new Map(Object.entries({ NG: 'Nigeria', DE: 'Germany', TW: 'Taiwan' })), {
  name: 'countries',
});

const spelledOut = await students.rdd
  .map(({ name, course, country }) => [
    name,
    courses.value.get(String(course)),
    countries.value.get(String(country)),
  ])
  .toDF(students.columns);

await spelledOut.show(20, false);
